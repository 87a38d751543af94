/**
 * Every name of `@weir/streams`, by category. Any function also refuses a bad argument at the call,
 * with a `TypeError` or a `RangeError`.
 *
 * - [Sources](./sources.html): make a stream from values, a clock, events or any other input.
 * - [Operators](./operators.html): change, drop and flatten items in `pipeThrough`, or write an operator of your own.
 * - [Sinks](./sinks.html): read an input, and give a promise.
 * - [Time and batches](./time-and-batches.html): group, pace and time out items.
 * - [Concurrency](./concurrency.html): many calls at once on this thread, within limits.
 * - [Fan-in and fan-out](./fan-in-and-fan-out.html): join several inputs, or split one among readers.
 * - [Results and errors](./results-and-errors.html): go on after a failure, or try again.
 * - [Sorted streams](./sorted-streams.html): merge by key, with watermarks for inputs that are quiet.
 * - [Reading by hand](./reading-by-hand.html): peek at an input, or read it from both ends.
 * - [Monitoring](./monitoring.html): see progress, and what a pipeline is waiting for.
 * - [Readers and writers](./readers-and-writers.html): copy, buffer and split files, sockets and other handles.
 * - [IO bridges](./io-bridges.html): between handles, Web Streams and Node's streams.
 * - [Text and framing](./text-and-framing.html): cut bytes into lines, frames or any other items, and back.
 * - [Files and programs](./files-and-programs.html): follow logs, read files backwards, and run subprocesses.
 * - [Worker pools](./worker-pools.html): CPU work on every core.
 * - [Scopes and locks](./scopes-and-locks.html): tasks that end together, and turns at a resource.
 * - [Clusters](./clusters.html): a pool on many machines, from `@weir/streams/nats`.
 * - [Common types](./common-types.html): the inputs, callbacks and options that many functions take.
 *
 * @module
 */

// The `docs` task documents this file, as `deno doc` groups by `@category` only for a lone .d.ts file.

export * from "../../mod.ts";
export * from "../../parallel/nats/mod.ts";
