import { isThenable } from "../base/promises.ts";
import type { Callback } from "../types.ts";
import { isWatermark } from "../watermark.ts";
import { Call } from "./call.ts";
import { type DONE, isStatus, PENDING, type Poll, Source, type Step } from "./source.ts";
import { Waiter } from "./waiter.ts";

/** From a `Decide`: emit nothing for this item. */
export const SKIP: unique symbol = /* @__PURE__ */ Symbol();

/** Turns a callback's result, and the item that it was for, into an output, `SKIP` or `DONE`. */
export type Decide<A, R, B> = (result: R, item: A) => B | typeof SKIP | typeof DONE;

/** Keeps the item when the result is truthy. */
export function keepIf<A>(result: unknown, item: A): A | typeof SKIP {
  return result ? item : SKIP;
}

/** Emits the result unless it is `undefined`. */
export function keepDefined<R>(result: R | undefined): R | typeof SKIP {
  return result === undefined ? SKIP : result;
}

interface Link {
  callback: Callback<unknown, unknown>;
  decide: Decide<unknown, unknown, unknown> | undefined;
  /** Whether a watermark goes by without a call. */
  transparent: boolean;
  index: number;
  source: Source<unknown>;
}

/**
 * Adjacent `apply` stages. The last of them runs all their callbacks in one loop, which saves two
 * indirect calls for each item at each stage. The others are never polled, but end as usual.
 */
interface Run {
  head: Source<unknown>;
  tail: Source<unknown> | undefined;
  links: Link[];
}

/** The stage that calls `callback` on each item in turn. Only an async call makes a promise. */
export function apply<A, R, B = R>(
  input: Source<A>,
  callback: Callback<A, R>,
  decide?: Decide<A, R, B>,
  transparent = false,
): Source<B> {
  const run = input.run as Run | undefined ?? { head: input, tail: undefined, links: [] };
  const source = new Source<B>((self) => stepOf(run, self) as Step<B>, input);
  run.links.push({ callback, decide, transparent, index: 0, source } as Link);
  source.run = run;
  return run.tail = source;
}

function stepOf({ head, links }: Run, self: Source<unknown>): Step<unknown> {
  let waiter: Waiter<unknown> | undefined;
  let held: unknown;
  let heldAt = 0;
  return (wake) => {
    let at = 0;
    try {
      items: while (true) {
        let item: Poll<unknown>;
        let resumed = waiter !== undefined && waiter.busy;
        if (resumed) {
          if (waiter!.running) return PENDING;
          item = held;
          at = heldAt;
          held = undefined;
        } else {
          at = 0;
          item = head.poll(wake);
          if (isStatus(item)) return item;
        }
        for (; at < links.length; at++) {
          const link = links[at];
          const { callback, decide } = link;
          let result: unknown;
          if (resumed) {
            resumed = false;
            result = waiter!.poll();
          } else {
            if (isWatermark(item) && link.transparent) continue;
            const call = new Call(link.index++);
            result = callback(item, call);
            if (isThenable(result)) {
              held = item;
              heldAt = at;
              return (waiter ??= new Waiter(self)).start(result, call);
            }
          }
          if (decide === undefined) item = result;
          else if (decide === keepIf) {
            if (!result) continue items;
          } else {
            item = decide(result, item);
            if (typeof item === "symbol" && item === SKIP) continue items;
            if (isStatus(item)) return item;
          }
        }
        return item;
      }
    } catch (error) {
      for (; at < links.length - 1; at++) links[at].source.fail(error);
      throw error;
    }
  };
}
