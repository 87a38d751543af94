import type { Context } from "../types.ts";

/** The context of one call of a user's callback. */
export class Call implements Context {
  declare readonly index: number;
  #controller: AbortController | undefined;
  /** Set by an abort that came before anyone asked for the signal. */
  #early: { reason: unknown } | undefined;

  constructor(index: number) {
    this.index = index;
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#early) this.#controller.abort(this.#early.reason);
    return this.#controller.signal;
  }

  // These are static so that callbacks see only a `Context`.

  static abort(call: Call, reason: unknown): void {
    if (call.#controller) call.#controller.abort(reason);
    else call.#early ??= { reason };
  }

  /** Whether the callback has asked for its signal. */
  static watched(call: Call): boolean {
    return call.#controller !== undefined;
  }

  static aborted(call: Call): boolean {
    return call.#early !== undefined || call.#controller?.signal.aborted === true;
  }

  /** Whether `error` is only the call's way of obeying its abort, and so not a failure. */
  static obeyed(call: Call, error: unknown): boolean {
    return Call.aborted(call) && isAbortOf(call.signal.reason, error);
  }
}

/** Node's APIs, among others, reject with an `AbortError` of their own instead of the reason. */
export function isAbortOf(reason: unknown, error: unknown): boolean {
  return error === reason || (error as Error | undefined)?.name === "AbortError";
}
