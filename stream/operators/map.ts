import { apply } from "../core/apply.ts";
import { checkFunction } from "../core/check.ts";
import { operator } from "../core/operator.ts";
import type { Callback, Operator } from "../types.ts";

/**
 * Replaces each item with the result of `fn`, one call at a time. It reads nothing ahead.
 *
 * @example
 * ```ts
 * import { collect, map, range } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const doubled = range(1, 4).pipeThrough(map((n) => n * 2));
 * assert.deepEqual(await collect(doubled), [2, 4, 6]);
 * ```
 */
export function map<A, B>(fn: Callback<A, B>): Operator<A, B> {
  checkFunction("map", "fn", fn);
  return operator((input) => apply(input, fn));
}
