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

/** The context of one call of a user's callback. */
export class Call implements Context {
  declare readonly index: number;
  #controller: AbortController | undefined;
  #abort: Abort | undefined;
  #maker: Calls | undefined;

  /** Unless it is `spreadable`, `{ ...call }` lacks the signal. */
  constructor(index: number, spreadable = true, maker?: Calls) {
    this.index = index;
    this.#maker = maker;
    if (spreadable) Object.defineProperty(this, "signal", OWN_SIGNAL);
  }

  get signal(): AbortSignal {
    this.#maker?.signalWasUsed();
    this.#controller ??= ownController();
    if (this.#abort) this.#controller.abort(this.#abort.reason);
    return this.#controller.signal;
  }

  // These are static so that callbacks see only a `Context`.

  static abort(call: Call, reason: unknown, timeout = false): void {
    if (call.#abort) return;
    const abort: Abort = { reason, heard: false, timeout };
    call.#abort = abort;
    soon(() => abort.heard = true);
    if (call.#controller) abortOwn(call.#controller, reason);
  }

  /** Why the call was aborted, if it was. Unlike the signal, asking costs nothing. */
  static abortOf(call: Call): Abort | undefined {
    return call.#abort;
  }

  /** Whether the callback has asked for its signal. */
  static watched(call: Call): boolean {
    return call.#controller !== undefined;
  }

  /**
   * Whether a rejection, which must be judged as soon as it is seen, is no failure of an aborted
   * call's clean-up: the call obeyed, or it had failed before and its item is no longer wanted.
   */
  static excused(call: Call, error: unknown): boolean {
    const abort = call.#abort;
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

/** A callback that names no context may still take one, as a rest or a default parameter. */
const TRIAL_CALLS = 1024;

/**
 * Makes the contexts of one callback's calls. A context that can be spread costs several times what a
 * small callback does. So one that names no context parameter gets those only for its first calls,
 * unless it asks for a signal.
 */
export class Calls {
  #spreadableBefore: number;

  constructor(callback: { length: number }) {
    this.#spreadableBefore = callback.length >= 2 ? Infinity : TRIAL_CALLS;
  }

  make(index: number): Call {
    return new Call(index, index < this.#spreadableBefore, this);
  }

  signalWasUsed(): void {
    this.#spreadableBefore = Infinity;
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
