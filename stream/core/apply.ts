import type { Callback } from "../types.ts";
import { Call } from "./call.ts";
import { isThenable } from "./promises.ts";
import { isStatus, PENDING, type Poll, Source } from "./source.ts";
import { Waiter } from "./waiter.ts";

/** From a `Decide`: emit nothing for this item. */
export const SKIP: unique symbol = /* @__PURE__ */ Symbol();

/** Turns a callback's result, and the item that it was for, into an output, `SKIP` or `DONE`. */
export type Decide<A, R, B> = (result: R, item: A) => Poll<B> | typeof SKIP;

/** The stage that calls `callback` on each item in turn. Only an async call makes a promise. */
export function apply<A, R, B = R>(
  input: Source<A>,
  callback: Callback<A, R>,
  decide?: Decide<A, R, B>,
): Source<B> {
  return new Source<B>((self) => {
    let index = 0;
    let waiter: Waiter<R> | undefined;
    let held: A | undefined;
    return (wake) => {
      while (true) {
        let item: Poll<A>;
        let result: R | PromiseLike<R> | typeof PENDING;
        if (waiter !== undefined && waiter.busy) {
          result = waiter.poll();
          if (isStatus(result)) return PENDING;
          item = held as A;
          held = undefined;
        } else {
          item = input.poll(wake);
          if (isStatus(item)) return item;
          const call = new Call(index++);
          result = callback(item, call);
          if (isThenable(result)) {
            held = item;
            return (waiter ??= new Waiter<R>(self)).start(result, call);
          }
        }
        if (decide === undefined) return result as unknown as B;
        const output = decide(result as R, item as A);
        if (typeof output !== "symbol" || output !== SKIP) return output as Poll<B>;
      }
    };
  }, input);
}

/** Keeps the item when the result is truthy. */
export function keepIf<A>(result: unknown, item: A): A | typeof SKIP {
  return result ? item : SKIP;
}
