import { checkInteger } from "../base/check.ts";
import type { Operator } from "../types.ts";
import { filter } from "./filter.ts";

/**
 * Keeps the first item, and every `step`th after it. It reads nothing ahead.
 *
 * @example
 * ```ts
 * import { collect, range, stepBy } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(await collect(range(0, 7).pipeThrough(stepBy(3))), [0, 3, 6]);
 * ```
 */
export function stepBy<A>(step: number): Operator<A, A> {
  checkInteger("step", "step", step, 1);
  return filter((_, { index }) => index % step === 0);
}
