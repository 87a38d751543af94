import { apply, keepDefined } from "../core/apply.ts";
import { checkFunction } from "../core/check.ts";
import { operator } from "../core/operator.ts";
import type { Callback, Operator } from "../types.ts";

/**
 * Maps each item, and drops it if the result is `undefined`. Any other result is kept, `null` too.
 * It reads nothing ahead.
 *
 * @example
 * ```ts
 * import { collect, filterMap, from } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const digits = from(["a1", "b", "c3"]).pipeThrough(filterMap((text) => text.match(/\d/)?.[0]));
 * assert.deepEqual(await collect(digits), ["1", "3"]);
 * ```
 */
export function filterMap<A, B>(fn: Callback<A, B | undefined>): Operator<A, B> {
  checkFunction("filter and map", "fn", fn);
  return operator((input) => apply(input, fn, keepDefined));
}
