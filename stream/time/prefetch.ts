import { checkInteger } from "../base/check.ts";
import { Deque } from "../base/deque.ts";
import { isStatus, PENDING, type Status } from "../core/poll.ts";
import { stage } from "../edges/operator.ts";
import { HeldError } from "../parts/held_error.ts";
import type { Operator } from "../types.ts";

/**
 * From the first read on, keeps up to `count` items ready, so that the source works while the
 * consumer does.
 *
 * @example
 * ```ts
 * import { collect, prefetch, range } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(await collect(range(0, 3).pipeThrough(prefetch(2))), [0, 1, 2]);
 * ```
 */
export function prefetch<A>(count: number): Operator<A, A> {
  checkInteger("prefetch", "count", count, 1);
  return stage((source, self) => {
    const input = new HeldError(source);
    const queue = new Deque<A>();
    let consumerWaiting = false;
    let status: Status = PENDING;
    const fill = (): void => {
      while (queue.length < count) {
        const item = input.poll(refill);
        if (isStatus(item)) {
          status = item;
          return;
        }
        queue.push(item);
      }
    };
    const refill = (): void => consumerWaiting ? self.wake() : self.run(fill);
    return () => {
      consumerWaiting = false;
      if (queue.length === 0) fill();
      consumerWaiting = queue.length === 0;
      if (consumerWaiting) return input.ended ? input.end() : status;
      const item = queue.shift();
      fill();
      return item;
    };
  });
}
