import { check, checkOptions } from "../../stream/core/check.ts";
import { operator } from "../../stream/core/operator.ts";
import { isThenable, noop } from "../../stream/core/promises.ts";
import type { Callback, Context, Operator } from "../../stream/types.ts";
import type { Thunk } from "../types.ts";
import { concurrently } from "./engine.ts";
import { limitsOf } from "./limits.ts";
import { callbackRunner } from "./slot.ts";

export function checkThunk(action: string, thunk: unknown): void {
  if (typeof thunk === "function") return;
  if (isThenable(thunk)) Promise.resolve(thunk).catch(noop);
  const rule =
    "each item must be a function such as () => fetch(url), as a promise has already started";
  check(false, action, rule, thunk);
}

export function runThunk<F extends Thunk<unknown>>(
  thunk: F,
  context: Context,
): Awaited<ReturnType<F>> {
  checkThunk("buffer", thunk);
  return thunk(context) as Awaited<ReturnType<F>>;
}

/** The operator that runs a stream of tasks. */
export function buffering<A, B>(
  fn: Callback<A, B>,
  concurrency: number,
  ordered: boolean,
  options: object = {},
): Operator<A, B> {
  checkOptions("buffer", options);
  const limits = limitsOf<A>("buffer", { ...options, concurrency, ordered });
  return operator((input) => concurrently(input, callbackRunner(fn), limits));
}
