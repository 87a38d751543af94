import { checkFunction } from "../base/check.ts";
import { standingFor } from "../core/context.ts";
import type { AbortOptions, LazyInput, Reducer } from "../types.ts";
import { fold } from "./fold.ts";

/**
 * Like `fold`, with the first item as the initial value. An empty input gives `undefined`.
 *
 * @see {@linkcode fold}, {@linkcode scan}
 * @category Sinks
 * @example
 * ```ts
 * import { reduce } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * assert.equal(await reduce([2, 3, 4], (product, n) => product * n), 24);
 * ```
 */
export async function reduce<T>(
  input: LazyInput<T>,
  fn: Reducer<T, T>,
  options?: AbortOptions,
): Promise<T | undefined> {
  checkFunction("reduce", "fn", fn);
  const step: Reducer<T, T | undefined> = (accumulator, item, context) =>
    context.index === 0 ? item : fn(accumulator as T, item, context);
  return await fold(input, undefined, standingFor(fn, step), options);
}
