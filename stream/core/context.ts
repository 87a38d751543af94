// What a callback is given as its context.
//
// `fetch(url, { ...context })` must get the signal, but a signal is too costly to make unasked, and a
// spread copies no getter of a class. A getter on each context would cost several small callbacks.
// So a context is a proxy of its call.

import type { Context } from "../types.ts";
import { Call, Maker } from "./call.ts";

const CALL: unique symbol = /* @__PURE__ */ Symbol();

const WITH_OWN_SIGNAL: ProxyHandler<Call> = {
  get: (call, key) => key === CALL ? call : call[key as keyof Call],
  ownKeys: (call) => [...Reflect.ownKeys(call), "signal"],
  getOwnPropertyDescriptor: (call, key) =>
    key === "signal"
      ? { value: call.signal, enumerable: true, configurable: true }
      : Reflect.getOwnPropertyDescriptor(call, key),
};

export function contextOf(call: Call): Context {
  return new Proxy(call, WITH_OWN_SIGNAL);
}

/** The call behind a context, unless that is a copy or the user's own. */
export function callOf(context: Context | undefined): Call | undefined {
  if (context instanceof Call) return (context as { [CALL]?: Call })[CALL] ?? context;
}

/** A callback that names only the item may still take a context, as a rest or a default parameter. */
const TRIAL_CALLS = 128;

/**
 * Gives the contexts of one callback's calls. Even a proxy costs as much as a small callback. So one
 * that names only the item gets the bare call, once its first calls have shown no use for a signal.
 */
export class Contexts extends Maker {
  /** `before` is how many parameters come before the item. */
  constructor(callback: Signature, before = 0) {
    super();
    this.mayBeBare = signatureOf(callback).length === before + 1;
  }

  of(call: Call): Context {
    return this.mayBeBare && call.index >= TRIAL_CALLS ? call : contextOf(call);
  }
}

/** A callback's name, for errors, and how many parameters it names. */
export interface Signature {
  readonly name: string;
  readonly length: number;
}

const SIGNATURE: unique symbol = /* @__PURE__ */ Symbol();

type Wrapper = Signature & { [SIGNATURE]?: Signature };

export function signatureOf(callback: Wrapper): Signature {
  return callback[SIGNATURE] ?? callback;
}

/** Gives `wrapper` the signature of the user's `fn`. */
export function standingFor<F extends Wrapper>(fn: Signature, wrapper: F): F {
  const { name, length } = signatureOf(fn);
  (wrapper as Wrapper)[SIGNATURE] = { name, length };
  return wrapper;
}
