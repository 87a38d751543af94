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

/** Whoever makes many calls of one callback. */
export class Maker {
  /** Until one of them asks for its signal, they may do without a context that can be spread. */
  declare mayBeBare: boolean;
}

interface Details {
  controller: AbortController | undefined;
  abort: Abort | undefined;
}

/** One call of a user's callback. Spreading it loses the signal, so callbacks get `contextOf` it. */
export class Call implements Context {
  declare readonly index: number;
  /** Most calls never need details. There is one of these for each item, so it has no field to spare. */
  #details: Details | Maker | undefined;

  /** `maker` is told if the signal is used. */
  constructor(index: number, maker?: Maker) {
    this.index = index;
    this.#details = maker;
  }

  get signal(): AbortSignal {
    if (this.#details instanceof Maker) this.#details.mayBeBare = false;
    const details = Call.#ensureDetails(this);
    details.controller ??= ownController();
    if (details.abort) details.controller.abort(details.abort.reason);
    return details.controller.signal;
  }

  // These are static so that callbacks see only a `Context`, and each call carries no brand.

  static #detailsOf(call: Call): Details | undefined {
    return call.#details instanceof Maker ? undefined : call.#details;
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

/** Node's APIs, among others, reject with an `AbortError` of their own instead of the reason. */
export function isAbortOf(reason: unknown, error: unknown): boolean {
  return error === reason || (error as Error | undefined)?.name === "AbortError";
}
