import { check } from "../base/check.ts";
import { isThenable } from "../base/promises.ts";
import { Call, isAbortOf } from "../core/call.ts";
import { DONE, isStatus, type Step } from "../core/poll.ts";
import { type Resource, Source } from "../core/source.ts";
import { Waiter } from "../core/waiter.ts";
import type { Input, LazyInput } from "../types.ts";
import { readArray, readAsyncIterable, readIterable } from "./read_iterable.ts";
import { WeirStream } from "./weir_stream.ts";

function isStream(input: unknown): input is ReadableStream {
  return typeof (input as ReadableStream | undefined)?.getReader === "function";
}

export function checkInput(action: string, input: unknown): void {
  if (Array.isArray(input) || typeof input === "function") return;
  const whole = typeof input === "string" || input instanceof Uint8Array;
  check(!whole, action, "wrap a string or a Uint8Array in an array to make it one item", input);
  if (isStream(input)) {
    return check(
      !WeirStream.isLocked(input),
      action,
      "the input must not be locked to another reader",
      input,
    );
  }
  const valid = Symbol.asyncIterator in Object(input) || Symbol.iterator in Object(input);
  check(
    valid,
    action,
    "the input must be a ReadableStream, an iterable or an async iterable",
    input,
  );
}

/** The bridge from any input to a source. A stream is locked at once, but nothing is read. */
export function toSource<T>(action: string, input: LazyInput<T>, call?: Call): Source<T> {
  if (Array.isArray(input)) return readArray(input);
  checkInput(action, input);
  if (typeof input === "function") return opening(action, new Call(0), (c) => input(c.signal));
  if (isStream(input)) return WeirStream.open(input);
  return Symbol.asyncIterator in input ? readAsyncIterable(input, call) : readIterable(input);
}

/**
 * The items of the input that `open` returns. It is called at the first poll, and its call counts
 * as running until that input has ended.
 */
export function opening<T>(
  action: string,
  call: Call,
  open: (call: Call) => Input<T> | PromiseLike<Input<T>>,
): Source<T> {
  let inner: Source<T> | undefined;
  let opened: Promise<void> | undefined;
  let running = false;
  const adopt = (input: Input<T>): void => {
    inner = toSource(action, input, call);
  };
  let waiter: Waiter<void> | undefined;

  async function stop(reason: unknown): Promise<void> {
    Call.abort(call, reason);
    try {
      // An input that arrives after the cancel is cancelled too.
      if (waiter?.running) await opened;
      await inner?.cancel(reason);
    } catch (error) {
      if (!isAbortOf(reason, error)) throw error;
    }
  }

  return new Source<T>((self) => {
    return (wake) => {
      running = false;
      if (!inner && !opened) {
        const input = open(call);
        if (!isThenable(input)) adopt(input);
        else {
          opened = Promise.resolve(input).then(adopt);
          waiter = new Waiter(self);
          waiter.start(opened);
        }
      }
      const status = waiter?.busy && waiter.poll();
      const item = isStatus(status) ? status : inner!.poll(wake);
      running = !isStatus(item) || item !== DONE;
      return item;
    };
  }, { cancel: (reason) => running ? stop(reason) : inner?.cancel(reason) });
}

/** Opens a list of inputs. All are checked before any is locked, so a mistake loses nothing. */
export function toSources<T>(action: string, inputs: readonly LazyInput<T>[]): Source<T>[] {
  check(Array.isArray(inputs), action, "the inputs must be in an array", inputs);
  const streams = new Set<unknown>();
  for (const input of inputs) {
    checkInput(action, input);
    check(!streams.has(input), action, "a stream must not be listed twice", input);
    if (input instanceof ReadableStream) streams.add(input);
  }
  return inputs.map((input) => toSource(action, input));
}

/** Makes a stream of one stage that owns all of `sources`. */
export function combining<T>(
  sources: readonly Resource[],
  setup: (self: Source<T>) => Step<T>,
): ReadableStream<T> {
  const source = new Source(setup);
  for (const input of sources) source.own(input);
  return new WeirStream(source);
}
