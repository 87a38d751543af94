import type { AbortOptions, LazyInput } from "../types.ts";
import { nth } from "./nth.ts";

/**
 * Gives the first item, or `undefined` if there is none, and cancels the rest.
 *
 * @see {@linkcode last}, {@linkcode nth}
 * @category Sinks
 * @example
 * ```ts
 * import { first, range } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * assert.equal(await first(range(7, Infinity)), 7);
 * ```
 */
export function first<T>(input: LazyInput<T>, options?: AbortOptions): Promise<T | undefined> {
  return nth(input, 0, options);
}
