import { checkDuration } from "../base/check.ts";
import { DONE, isStatus, isWaiting, PENDING, type Poll } from "../core/poll.ts";
import { stage } from "../edges/operator.ts";
import { Deadline } from "../parts/deadline.ts";
import { HeldError } from "../parts/held_error.ts";
import { Patience } from "../parts/patience.ts";
import type { Operator } from "../types.ts";

/**
 * Gives an item only when `ms` have passed with no newer one, and drops the others. The last item
 * is sent at once at the end, or before an error. It holds one item, and reads only while its
 * consumer waits.
 *
 * @example
 * ```ts
 * import { collect, debounce, from } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(await collect(from(["w", "we", "weir"]).pipeThrough(debounce(50))), ["weir"]);
 * ```
 */
export function debounce<A>(ms: number): Operator<A, A> {
  checkDuration("debounce", "ms", ms);
  return stage((source, self) => {
    const input = new HeldError(source);
    const quiet = new Deadline(self, ms);
    const patience = new Patience();
    let latest: Poll<A> = PENDING;
    return (wake) => {
      while (!quiet.passed) {
        const item = patience.judge(input.poll(wake));
        if (isWaiting(item)) {
          if (!isStatus(latest)) quiet.waited(item);
          return item;
        }
        if (item === DONE) break;
        latest = item;
        quiet.cancel();
      }
      if (isStatus(latest)) return input.end();
      const settled = latest;
      latest = PENDING;
      quiet.cancel();
      return settled;
    };
  });
}
