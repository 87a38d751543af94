import { checkDuration } from "../base/check.ts";
import { filter } from "../operators/filter.ts";
import type { Operator } from "../types.ts";

/**
 * Passes an item on, and then **drops** all that it reads in the next `ms`. To slow items down and
 * lose none, use `rateLimit`. It reads nothing ahead.
 *
 * @example
 * ```ts
 * import { collect, range, throttle } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(await collect(range(0, 3).pipeThrough(throttle(60_000))), [0]);
 * ```
 */
export function throttle<A>(ms: number): Operator<A, A> {
  checkDuration("throttle", "ms", ms);
  let opensAt = -Infinity;
  return filter(() => {
    const now = performance.now();
    if (now < opensAt) return false;
    opensAt = now + ms;
    return true;
  });
}
