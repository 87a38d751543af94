import { checkFunction } from "../base/check.ts";
import { apply, SKIP } from "../core/apply.ts";
import { standingFor } from "../core/context.ts";
import { sink } from "../edges/sink.ts";
import type { AbortOptions, Callback, LazyInput, Reducer } from "../types.ts";

/**
 * Folds every item into an accumulator that starts as `initial`, and gives its last value.
 *
 * @example
 * ```ts
 * import { fold, range } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * assert.equal(await fold(range(1, 5), 0, (sum, n) => sum + n), 10);
 * ```
 */
export async function fold<T, A>(
  input: LazyInput<T>,
  initial: A,
  fn: Reducer<T, A>,
  options?: AbortOptions,
): Promise<A> {
  checkFunction("fold", "fn", fn);
  let accumulator = initial;
  const step: Callback<T, A> = (item, context) => fn(accumulator, item, context);
  await sink(
    "fold",
    input,
    options,
    (source) =>
      apply<T, A, never>(source, standingFor(fn, step, 1), (result) => {
        accumulator = result;
        return SKIP;
      }),
  );
  return accumulator;
}
