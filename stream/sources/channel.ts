import { capacityOf, signalOf } from "../base/check.ts";
import { Deque } from "../base/deque.ts";
import { WaitList } from "../base/wait_list.ts";
import { Budget } from "../core/budget.ts";
import { DONE, PENDING } from "../core/poll.ts";
import { Source } from "../core/source.ts";
import { WeirStream } from "../edges/weir_stream.ts";
import type { AbortOptions, CapacityOptions } from "../types.ts";

/** A bounded queue with any number of senders and one stream. Its functions need no `this`. */
export interface Channel<T> {
  /** The items, in the order in which they were sent. */
  readonly readable: ReadableStream<T>;
  /**
   * Waits for room, and queues `item`. An aborted call delivers nothing. It rejects once the channel
   * is closed, or its stream is cancelled.
   */
  send(item: T, options?: AbortOptions): Promise<void>;
  /** Queues `item` if that needs no wait, and says whether it did. */
  trySend(item: T): boolean;
  /** Ends the stream after the items that were sent, those that wait for room included. */
  close(): void;
  /** Like `close`, but the stream then fails with `error`. */
  fail(error: unknown): void;
}

/**
 * Makes a channel that holds up to `capacity` items, 16 by default. It turns events and callbacks
 * into a stream.
 *
 * @example
 * ```ts
 * import { channel, collect } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const { readable, send, trySend, close } = channel<string>({ capacity: 1 });
 * await send("a");
 * assert.equal(trySend("b"), false);
 * close();
 * assert.deepEqual(await collect(readable), ["a"]);
 * ```
 */
export function channel<T>(options?: CapacityOptions): Channel<T> {
  const capacity = capacityOf("make a channel", options);
  const queue = new Deque<T>();
  const senders = new WaitList<T>();
  let end: (() => typeof DONE) | undefined;
  const budget = new Budget();
  let refusal: unknown;
  let consumerWaiting = false;

  const source = new Source<T>(() => () => {
    consumerWaiting = queue.length === 0;
    if (consumerWaiting) return end ? end() : PENDING;
    if (senders.length > 0) queue.push(senders.serve());
    return queue.shift();
  }, {
    cancel(reason) {
      refusal ??= reason ?? new TypeError("Cannot send: the channel's stream was cancelled");
      senders.rejectAll(refusal);
      queue.take();
    },
  });

  function trySend(item: T): boolean {
    if (refusal !== undefined || queue.length >= capacity) return false;
    queue.push(item);
    if (consumerWaiting) source.wakeSoon();
    consumerWaiting = false;
    return true;
  }

  function finish(how: () => typeof DONE): void {
    end ??= how;
    refusal ??= new TypeError("Cannot send: the channel is closed");
    source.wakeSoon();
  }

  return {
    readable: new WeirStream(source),
    trySend,
    async send(item, options) {
      const signal = signalOf("send", options);
      signal?.throwIfAborted();
      if (refusal !== undefined) throw refusal;
      await (trySend(item) ? budget.breathe() : senders.wait(item, signal));
    },
    close: () => finish(() => DONE),
    fail: (error) =>
      finish(() => {
        throw error;
      }),
  };
}
