import { checkFunction } from "../base/check.ts";
import { isThenable } from "../base/promises.ts";
import { suppress } from "../base/suppressed.ts";
import { Call, isAbortOf } from "../core/call.ts";
import { callOf, standingFor } from "../core/context.ts";
import type { Callback, Context } from "../types.ts";
import { type Err, type Ok, ok } from "./result.ts";

/** A failure that says which item it was for. */
export interface Failure<A> extends Err {
  /** The item that the callback was given. */
  readonly input: A;
}

/**
 * Wraps a callback so that it gives a result instead of throwing, and one bad item does not end a
 * job. A per-call `timeout` becomes a failure too. A cancel never does.
 *
 * @example
 * ```ts
 * import { attempt, collect, from, map, ok } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const parse = attempt((text: string) => JSON.parse(text) as number);
 * const [good, bad] = await collect(from(["1", "{"]).pipeThrough(map(parse)));
 * assert.deepEqual(good, ok(1));
 * assert(!bad.ok && bad.input === "{");
 * ```
 */
export function attempt<A, B>(
  fn: Callback<A, B>,
): (item: A, context: Context) => Ok<B> | Failure<A> | Promise<Ok<B> | Failure<A>> {
  checkFunction("attempt", "fn", fn);

  const wrapped = (item: A, context: Context): Ok<B> | Failure<A> | Promise<Ok<B> | Failure<A>> => {
    try {
      const result = fn(item, context);
      if (!isThenable(result)) return ok(result);
      return Promise.resolve(result).then(
        (value) => attemptOutcome<A, B>(false, value, item, context),
        (error) => attemptOutcome<A, B>(true, error, item, context),
      );
    } catch (error) {
      return attemptOutcome<A, B>(true, error, item, context);
    }
  };
  standingFor(fn, wrapped);
  return Object.defineProperty(wrapped, ATTEMPTED, { value: { wrapper: wrapped, fn } });
}

const ATTEMPTED: unique symbol = /* @__PURE__ */ Symbol();

/** The function inside `wrapper`, if `attempt` made that. A proxy of one does not count. */
export function attemptedOf(wrapper: object): object | undefined {
  const mark = (wrapper as { [ATTEMPTED]?: { wrapper: object; fn: object } })[ATTEMPTED];
  return mark?.wrapper === wrapper ? mark.fn : undefined;
}

/** What `attempt` makes of a call's result or error. It throws for a call that obeyed a cancel. */
export function attemptOutcome<A, B>(
  failed: boolean,
  result: unknown,
  input: A,
  context: Context | undefined,
): Ok<B> | Failure<A> {
  const call = callOf(context);
  const abort = call ? Call.abortOf(call) : context?.signal?.aborted && context.signal;
  const obeyed = failed && abort && isAbortOf(abort.reason, result);
  if (abort && "timeout" in abort && abort.timeout) {
    abort.timeout = false;
    if (failed && !obeyed) suppress(abort.reason, result);
    return { ok: false, error: abort.reason, input };
  }
  // A copy of the context has only the signal to tell a timeout from a cancel.
  if (obeyed && !("aborted" in abort && (result as Error)?.name === "TimeoutError")) throw result;
  return failed ? { ok: false, error: result, input } : { ok: true, value: result as B };
}
