import { sink, visiting } from "../edges/sink.ts";
import type { AbortOptions, LazyInput } from "../types.ts";

/**
 * Reads an input to its end, and gives the number of its items.
 *
 * @category Sinks
 * @example
 * ```ts
 * import { count, range } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * assert.equal(await count(range(0, 3)), 3);
 * ```
 */
export async function count(input: LazyInput<unknown>, options?: AbortOptions): Promise<number> {
  let total = 0;
  await sink("count", input, options, (source) => visiting(source, () => total++));
  return total;
}
