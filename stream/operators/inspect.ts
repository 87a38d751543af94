import { checkFunction } from "../base/check.ts";
import { mapping, named } from "../edges/operator.ts";
import type { Callback } from "../types.ts";
import type { Marked } from "../watermark.ts";

/**
 * Calls `fn` on each item, waits for it, and passes the item on. It reads nothing ahead.
 *
 * @category Operators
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
export function inspect<A, K = never>(fn: Callback<A, unknown>): Marked<A, A, K> {
  checkFunction("inspect", "fn", fn);
  return named("inspect", mapping(fn, (_, item) => item), fn);
}
