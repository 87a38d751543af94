import { capacityOf, check, checkFunction } from "../stream/base/check.ts";
import { Deque } from "../stream/base/deque.ts";
import { DONE, isStatus, PENDING, Source, type Step } from "../stream/core/source.ts";
import { opening } from "../stream/edges/input.ts";
import { operator } from "../stream/edges/operator.ts";
import { Lookahead } from "../stream/parts/held_error.ts";
import type { Callback, CapacityOptions, Input, Operator } from "../stream/types.ts";
import { Lane } from "./_inner_buffer.ts";
import { concurrently } from "./engine/engine.ts";
import { limitsOf } from "./engine/limits.ts";
import type { Runner } from "./engine/slot.ts";
import type { ConcurrencyOptions } from "./types.ts";

/**
 * Like `flatMap`, but reads up to `concurrency` inner inputs at the same time. In order, the result
 * equals that of `flatMap`; unordered, items are given as they come.
 *
 * It reads its input ahead as `mapConcurrent` does, and each inner input by up to `capacity` items.
 *
 * @example
 * ```ts
 * import { collect, flatMapConcurrent, range } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const pages = range(0, 3).pipeThrough(flatMapConcurrent((n) => [n, n], { concurrency: 2 }));
 * assert.deepEqual(await collect(pages), [0, 0, 1, 1, 2, 2]);
 * ```
 */
export function flatMapConcurrent<A, B>(
  fn: Callback<A, Input<B>>,
  options: ConcurrencyOptions & CapacityOptions,
): Operator<A, B> {
  const action = "flatten concurrently";
  checkFunction(action, "fn", fn);
  const { signal, ...limits } = limitsOf<A>(action, options);
  for (const name of ["key", "timeout"] as const) {
    check(limits[name] === undefined, action, `there is no ${name} option`, limits[name]);
  }
  const { ordered } = limits;
  const capacity = capacityOf(action, options);

  const setup = (input: Source<A>, self: Source<B>): Step<B> => {
    /** In order, every lane that has started; unordered, a lane for each item that is queued. */
    const turns = new Deque<Lane<B>>();
    let hungry = false;
    const queued = (lane: Lane<B>): void => {
      if (!ordered) turns.push(lane);
      if (hungry && turns.at(0) === lane) hungry = false, self.wakeSoon();
    };
    const runner: Runner<A, Lane<B>> = {
      flattens: true,
      start(slot) {
        const source = opening(action, slot, () => fn(slot.item, slot));
        const lane = slot.handle = new Lane(slot, source, { capacity, ordered, queued });
        if (ordered) turns.push(lane);
        lane.fill();
      },
      abort: (slot, reason) => (slot.handle as Lane<B>).stop(reason),
    };
    const lanes = new Lookahead(
      self.own(concurrently(input, runner, { ...limits, signal: undefined })),
    );

    const ready = (): boolean => turns.length > 0 && turns.at(0).queue.length > 0;

    return (wake) => {
      hungry = false;
      while (!ordered || !ready()) {
        if (ordered && turns.length > 0 && turns.at(0).handed) {
          turns.shift();
          continue;
        }
        const lane = lanes.poll(wake);
        if (!isStatus(lane)) lane.handed = true;
        else if (ready()) break;
        else return lane === DONE ? lanes.end() : (hungry = true, PENDING);
      }
      const lane = ordered ? turns.at(0) : turns.shift();
      const item = lane.queue.shift();
      lane.fill();
      return item;
    };
  };
  return operator((input) => new Source<B>((self) => setup(input, self)).abortOn(signal));
}
