/**
 * Combinators, bounded concurrency, byte IO, scopes and a Worker pool for Web Streams.
 *
 * Sources return a `ReadableStream`, operators return a pair for `pipeThrough`, and sinks return a
 * promise. All of them work with streams that Weir did not make.
 *
 * @example
 * ```ts
 * import { collect, filter, mapConcurrent, range } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const squares = range(0, 6)
 *   .pipeThrough(mapConcurrent((n) => Promise.resolve(n * n), { concurrency: 4 }))
 *   .pipeThrough(filter((n) => n % 2 === 0));
 * assert.deepEqual(await collect(squares), [0, 4, 16]);
 * ```
 *
 * @module
 */

export { suppressedErrors } from "./stream/core/suppressed.ts";
export { filter } from "./stream/operators/filter.ts";
export { inspect } from "./stream/operators/inspect.ts";
export { map } from "./stream/operators/map.ts";
export { take } from "./stream/operators/take.ts";
export { collect } from "./stream/sinks/collect.ts";
export { fold } from "./stream/sinks/fold.ts";
export { forEach } from "./stream/sinks/for_each.ts";
export { from } from "./stream/sources/from.ts";
export { range } from "./stream/sources/range.ts";
export type {
  AbortOptions,
  Callback,
  Context,
  Input,
  ItemOf,
  LazyInput,
  Operator,
  Outcome,
  Reducer,
} from "./stream/types.ts";

export { type StreamReader, toAsyncRead } from "./io/bridges/to_async_read.ts";
export { type StreamWriter, toAsyncWrite } from "./io/bridges/to_async_write.ts";
export { toReadableStream, type ToReadableStreamOptions } from "./io/bridges/to_readable_stream.ts";
export { toWritableStream, type ToWritableStreamOptions } from "./io/bridges/to_writable_stream.ts";
export { copyInto } from "./io/copy_into.ts";
export { Cursor, type CursorOptions } from "./io/cursor.ts";
export { LimitExceededError, UnexpectedEofError } from "./io/errors.ts";
export { fixedChunks } from "./io/framing/fixed_chunks.ts";
export { readExact } from "./io/read_exact.ts";
export { type ReadOptions, readToEnd } from "./io/read_to_end.ts";
export { split } from "./io/split.ts";
export type { AsyncRead, AsyncSeek, AsyncWrite, Bytes, ByteSink, ByteSource } from "./io/types.ts";
export { writeAll } from "./io/write_all.ts";

export { mapConcurrent } from "./ordered/map_concurrent.ts";
export type { ConcurrencyOptions } from "./ordered/types.ts";

export { transfer } from "./parallel/core/transfer.ts";
export { parMap } from "./parallel/par_map.ts";
export { WorkerCrashError } from "./parallel/pool/errors.ts";
export { WorkerPool, type WorkerPoolOptions } from "./parallel/pool/worker_pool.ts";
export type {
  CallOptions,
  ParallelOptions,
  Task,
  TaskName,
  TaskOf,
  UntypedTasks,
} from "./parallel/types.ts";
