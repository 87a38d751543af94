import { abortOwn, ownController } from "../base/abort.ts";
import { soon } from "../base/promises.ts";
import { suppress } from "../base/suppressed.ts";
import type { Context } from "../types.ts";

export interface Abort {
  reason: unknown;
  /** False until the rejections that came before the abort have been handled. */
  heard: boolean;
  /** Set for a call that has run out of time, until `attempt` has made a value of that. */
  timeout: boolean;
}

interface Details {
  controller: AbortController | undefined;
  abort: Abort | undefined;
}

/** The context of one call of a user's callback. */
export class Call implements Context {
  declare readonly index: number;
  /** Most calls never need details. There is one of these for each item, so it has no field to spare. */
  #details: Details | Calls | undefined;

  /** `{ ...call }` lacks the signal, so give a callback only one that `spreadable` has seen. */
  constructor(index: number, maker?: Calls) {
    this.index = index;
    this.#details = maker;
  }

  get signal(): AbortSignal {
    if (this.#details instanceof Calls) this.#details.signalWasUsed();
    const details = Call.#ensureDetails(this);
    details.controller ??= ownController();
    if (details.abort) details.controller.abort(details.abort.reason);
    return details.controller.signal;
  }

  // These are static so that callbacks see only a `Context`, and each call carries no brand.

  static #detailsOf(call: Call): Details | undefined {
    return call.#details instanceof Calls ? undefined : call.#details;
  }

  static #ensureDetails(call: Call): Details {
    const details = Call.#detailsOf(call) ?? { controller: undefined, abort: undefined };
    call.#details = details;
    return details;
  }

  static abort(call: Call, reason: unknown, timeout = false): void {
    const details = Call.#ensureDetails(call);
    if (details.abort) return;
    const abort: Abort = { reason, heard: false, timeout };
    details.abort = abort;
    soon(() => abort.heard = true);
    if (details.controller) abortOwn(details.controller, reason);
  }

  /** Why the call was aborted, if it was. Unlike the signal, asking costs nothing. */
  static abortOf(call: Call): Abort | undefined {
    return Call.#detailsOf(call)?.abort;
  }

  /** Whether the callback has asked for its signal. */
  static watched(call: Call): boolean {
    return Call.#detailsOf(call)?.controller !== undefined;
  }

  /**
   * Whether a rejection, which must be judged as soon as it is seen, is no failure of an aborted
   * call's clean-up: the call obeyed, or it had failed before and its item is no longer wanted.
   */
  static excused(call: Call, error: unknown): boolean {
    const abort = Call.abortOf(call);
    if (!abort) return false;
    if (isAbortOf(abort.reason, error)) return true;
    if (!abort.heard) suppress(abort.reason, error);
    return !abort.heard;
  }
}

const OWN_SIGNAL: PropertyDescriptor = {
  enumerable: true,
  get(this: Call): AbortSignal {
    return Reflect.get(Call.prototype, "signal", this);
  },
};

/** Makes the signal a property of the call's own, which `{ ...call }` copies. */
export function spreadable<C extends Call>(call: C): C {
  return Object.defineProperty(call, "signal", OWN_SIGNAL);
}

/** A callback whose length is 1 may still take a context, as a rest or a default parameter. */
const TRIAL_CALLS = 128;

/**
 * Makes the contexts of one callback's calls. A context that can be spread costs several times what a
 * small callback does. So one that names only the item gets those only for its first calls,
 * unless it asks for a signal.
 */
export class Calls {
  /** How many calls get one, unless all do. */
  #trialCalls: number | undefined;

  constructor(callback: { length: number }) {
    this.#trialCalls = callback.length === 1 ? TRIAL_CALLS : undefined;
  }

  make(index: number): Call {
    const call = new Call(index, this);
    return this.#trialCalls !== undefined && index >= this.#trialCalls ? call : spreadable(call);
  }

  signalWasUsed(): void {
    this.#trialCalls = undefined;
  }
}

/**
 * Gives `wrapper` the name of the user's `fn`, for errors, and its parameters less the `bound` ones
 * that come before the item, for `Calls`.
 */
export function standingFor<F extends object>(
  fn: { name: string; length: number },
  wrapper: F,
  bound = 0,
): F {
  return Object.defineProperties(wrapper, {
    name: { value: fn.name },
    length: { value: fn.length - bound },
  });
}

/** Node's APIs, among others, reject with an `AbortError` of their own instead of the reason. */
export function isAbortOf(reason: unknown, error: unknown): boolean {
  return error === reason || (error as Error | undefined)?.name === "AbortError";
}
