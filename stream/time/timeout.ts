import { checkDuration } from "../base/check.ts";
import { timeoutError } from "../base/timer.ts";
import { DONE, isStatus, PENDING } from "../core/source.ts";
import { stage } from "../edges/operator.ts";
import { Alarm } from "../parts/alarm.ts";
import type { Operator } from "../types.ts";

/**
 * Fails with `TimeoutError` when its input keeps a read waiting for `ms`. Time that the consumer
 * spends between reads does not count. It reads nothing ahead.
 *
 * @example
 * ```ts
 * import { collect, from, timeout } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const silent = from(new ReadableStream()).pipeThrough(timeout(5));
 * await assert.rejects(collect(silent), { name: "TimeoutError" });
 * ```
 */
export function timeout<A>(ms: number): Operator<A, A> {
  checkDuration("set a timeout", "ms", ms);
  return stage((input, self) => {
    const alarm = new Alarm(self);
    return (wake) => {
      const item = input.poll(wake);
      if (!isStatus(item) || item === DONE) {
        alarm.cancel();
        return item;
      }
      if (alarm.rang) throw timeoutError("read the next item", ms);
      return alarm.armed ? PENDING : alarm.set(ms);
    };
  });
}
