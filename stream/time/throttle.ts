import { checkDuration } from "../base/check.ts";
import { isStatus, PENDING } from "../core/poll.ts";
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
  return stage((input, self) => {
    let opensAt = -Infinity;
    /** The consumer's paused time at the last step, unless that found the input quiet. */
    let pausedMs: number | undefined;
    return (wake) => {
      const consumer = self.consumer!;
      // Items that were ready would have been read within the window, but for the pauses.
      if (pausedMs !== undefined) opensAt += Math.max(0, consumer.pausedMs - pausedMs);
      pausedMs = consumer.pausedMs;
      while (true) {
        const item = input.poll(wake);
        if (item === PENDING) pausedMs = undefined;
        if (isStatus(item) || isWatermark(item)) return item;
        const now = performance.now();
        if (now < opensAt) continue;
        opensAt = now + ms;
        return item;
      }
    };
  });
}
