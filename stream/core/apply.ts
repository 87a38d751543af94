// The stage that calls a callback on each item, and the loop that runs adjacent ones together.
//
// Polling a stage costs two indirect calls, which is as much as a small callback does. So adjacent
// callback stages join one `FusedLoop`, and only the last of them is polled: it takes an item from
// the input of the first, and carries it through all the callbacks. The earlier stages still own
// one another, so that they are cancelled and their streams are closed as usual.
//
// A callback that returns a promise suspends the loop. The item and the position of its stage are
// kept, and the poll after the promise has settled goes on from there.

import { locate } from "../base/own_errors.ts";
import { isThenable } from "../base/promises.ts";
import type { Callback } from "../types.ts";
import { isWatermark } from "../watermark.ts";
import { Call } from "./call.ts";
import { Contexts, signatureOf } from "./context.ts";
import { type DONE, isStatus, PENDING, type Poll, type Step } from "./poll.ts";
import { Source } from "./source.ts";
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

/** One stage's part in a fused loop. */
interface Link {
  callback: Callback<unknown, unknown>;
  contexts: Contexts;
  decide: Decide<unknown, unknown, unknown> | undefined;
  /** Whether `decide` is `keepIf`. */
  isFilter: boolean;
  /** Whether a watermark goes by without a call. */
  passesWatermarks: boolean;
  /** How many calls have been made. */
  index: number;
  stage: Source<unknown>;
}

interface FusedLoop {
  input: Source<unknown>;
  links: Link[];
  /** Gives the step that all its stages share. */
  setup(): Step<unknown>;
}

class CallbackStage<T> extends Source<T> {
  /** The loop that the next stage may join. */
  loop: FusedLoop | undefined;
  #origin: Source<unknown>;

  constructor(loop: FusedLoop, input: Source<unknown>) {
    super(loop.setup as () => Step<T>, input);
    this.loop = loop;
    this.#origin = loop.input;
  }

  override get needsGate(): boolean {
    return this.#origin.needsGate;
  }

  /** Only a stage that is polled can report an abort: the last of a loop, which must stay so. */
  override abortOn(signal: AbortSignal | undefined): this {
    if (!signal) return this;
    const last = this.loop?.links.at(-1)?.stage ?? this;
    if (last !== this) {
      last.abortOn(signal);
      return this;
    }
    this.loop = undefined;
    return super.abortOn(signal);
  }
}

/** The stage that calls `callback` on each item in turn. Only an async call makes a promise. */
export function apply<A, R, B = R>(
  input: Source<A>,
  callback: Callback<A, R>,
  decide?: Decide<A, R, B>,
  passesWatermarks = false,
): Source<B> {
  const joinable = input instanceof CallbackStage ? input.loop : undefined;
  const loop = joinable ?? fusedLoop(input);
  const stage = new CallbackStage<B>(loop, input);
  const contexts = new Contexts(callback);
  const isFilter = decide as unknown === keepIf;
  loop.links.push(
    { callback, contexts, decide, isFilter, passesWatermarks, index: 0, stage } as Link,
  );
  return stage;
}

function fusedLoop(input: Source<unknown>): FusedLoop {
  const links: Link[] = [];
  const step = stepOf(input, links);
  return { input, links, setup: () => step };
}

function stepOf(input: Source<unknown>, links: Link[]): Step<unknown> {
  let waiter: Waiter<unknown> | undefined;
  let suspendedItem: unknown;
  let suspendedAt = 0;
  return (wake) => {
    let at = 0;
    let inCallback = false;
    try {
      items: while (true) {
        let item: Poll<unknown>;
        let resumed = waiter !== undefined && waiter.busy;
        if (resumed) {
          if (waiter!.running) return PENDING;
          item = suspendedItem;
          at = suspendedAt;
          suspendedItem = undefined;
        } else {
          at = 0;
          inCallback = false;
          item = input.poll(wake);
          if (typeof item === "symbol" && isStatus(item)) return item;
        }
        inCallback = true;
        for (; at < links.length; at++) {
          const link = links[at];
          const { callback, decide } = link;
          let result: unknown;
          if (resumed) {
            resumed = false;
            result = waiter!.poll();
          } else {
            // The tests of type spare most items a look-up of an imported function.
            if (typeof item === "object" && link.passesWatermarks && isWatermark(item)) continue;
            const call = new Call(link.index++, link.contexts);
            result = callback(item, link.contexts.of(call));
            if (
              (typeof result === "object" || typeof result === "function") && isThenable(result)
            ) {
              suspendedItem = item;
              suspendedAt = at;
              waiter ??= new Waiter(links.at(-1)!.stage);
              return waiter.start(result, call);
            }
          }
          // `map` and `filter` are spared the call of `decide`.
          if (decide === undefined) item = result;
          else if (link.isFilter) {
            if (!result) continue items;
          } else {
            item = decide(result, item);
            if (typeof item !== "symbol") continue;
            if (item === SKIP) continue items;
            if (isStatus(item)) return item;
          }
        }
        return item;
      }
    } catch (error) {
      if (inCallback) locate(error, links[at].index - 1, signatureOf(links[at].callback).name);
      // The stages that the error would have crossed fail with it. The last fails by this throw.
      for (; at < links.length - 1; at++) links[at].stage.fail(error);
      throw error;
    }
  };
}
