import { named } from "../edges/operator.ts";
import type { Input, ItemOf, Operator } from "../types.ts";
import { flatMap } from "./flat_map.ts";

/**
 * Reads a stream of inputs as one stream, one input after another. It reads nothing ahead.
 *
 * @see {@linkcode flatMap}
 * @category Operators
 * @example
 * ```ts
 * import { collect, flatten, from } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(await collect(from([[1, 2], [3]]).pipeThrough(flatten())), [1, 2, 3]);
 * ```
 */
export function flatten<I extends Input<unknown>>(): Operator<I, ItemOf<I>> {
  return named("flatten", flatMap((input) => input as Input<ItemOf<I>>));
}
