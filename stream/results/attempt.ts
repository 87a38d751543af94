import { checkFunction } from "../base/check.ts";
import { isThenable } from "../base/promises.ts";
import type { Callback, Context } from "../types.ts";
import { attempted, attemptOutcome } from "./_sides.ts";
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
  attempted.set(wrapped, fn);
  return wrapped;
}
