import { apply } from "../core/apply.ts";
import { checkFunction } from "../core/check.ts";
import { operator } from "../core/operator.ts";
import type { Callback, Operator } from "../types.ts";

/**
 * Calls `fn` on each item, waits for it, and passes the item on. It reads nothing ahead.
 *
 * @example
 * ```ts
 * import { collect, inspect, range } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const seen: number[] = [];
 * const items = await collect(range(0, 2).pipeThrough(inspect((n) => seen.push(n))));
 * assert.deepEqual(seen, items);
 * ```
 */
export function inspect<A>(fn: Callback<A, unknown>): Operator<A, A> {
  checkFunction("inspect", "fn", fn);
  return operator((input) => apply(input, fn, (_, item) => item));
}
