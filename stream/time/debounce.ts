import { checkDuration } from "../base/check.ts";
import { isStatus, PENDING, type Poll } from "../core/source.ts";
import { stage } from "../edges/operator.ts";
import { Alarm } from "../parts/alarm.ts";
import { HeldError } from "../parts/held_error.ts";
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
    const alarm = new Alarm(self);
    let latest: Poll<A> = PENDING;
    return (wake) => {
      while (!alarm.rang) {
        const item = input.poll(wake);
        if (isStatus(item)) break;
        latest = item;
        alarm.cancel();
      }
      if (latest === PENDING) return input.ended ? input.end() : PENDING;
      if (!alarm.rang && !input.ended) return alarm.armed ? PENDING : alarm.set(ms);
      const settled = latest;
      latest = PENDING;
      alarm.cancel();
      return settled;
    };
  });
}
