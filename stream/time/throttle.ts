import { checkDuration } from "../base/check.ts";
import { isStatus, PAUSED } from "../core/poll.ts";
import { stage } from "../edges/operator.ts";
import type { Operator } from "../types.ts";
import { isWatermark } from "../watermark.ts";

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
  return stage((input) => {
    let opensAt = -Infinity;
    let pausedAt: number | undefined;
    return (wake) => {
      // Items that were ready would have been read within the window, but for the pause.
      if (pausedAt !== undefined && pausedAt < opensAt) opensAt += performance.now() - pausedAt;
      pausedAt = undefined;
      while (true) {
        const item = input.poll(wake);
        if (item === PAUSED) pausedAt = performance.now();
        if (isStatus(item) || isWatermark(item)) return item;
        const now = performance.now();
        if (now < opensAt) continue;
        opensAt = now + ms;
        return item;
      }
    };
  });
}
