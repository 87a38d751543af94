import { apply, keepIf } from "../core/apply.ts";
import { checkFunction } from "../core/check.ts";
import { operator } from "../core/operator.ts";
import type { Callback, Context, Operator } from "../types.ts";

/**
 * Keeps the items that a type guard accepts, and narrows their type.
 *
 * @example
 * ```ts
 * import { collect, filter, from } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const numbers = from([1, "a", 2]).pipeThrough(filter((item) => typeof item === "number"));
 * assert.deepEqual(await collect(numbers), [1, 2]);
 * ```
 */
export function filter<A, B extends A>(
  predicate: (item: A, context: Context) => item is B,
): Operator<A, B>;
/** Keeps the items for which `predicate` gives a truthy value. It reads nothing ahead. */
export function filter<A>(predicate: Callback<A, unknown>): Operator<A, A>;
export function filter<A>(predicate: Callback<A, unknown>): Operator<A, A> {
  checkFunction("filter", "predicate", predicate);
  return operator((input) => apply(input, predicate, keepIf));
}
