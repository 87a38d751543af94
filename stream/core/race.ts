import { onAbort } from "../base/abort.ts";
import { deferred, noop } from "../base/promises.ts";
import { budget, mustYield } from "./budget.ts";

/**
 * Waits for `promise`, or rejects as soon as `signal` aborts. The work behind the promise goes on,
 * and its failure is then nobody's unhandled rejection.
 */
export function race<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const stop = signal.aborted ? (reject(signal.reason), noop) : onAbort(signal, reject);
    promise.then((value) => (stop(), resolve(value)), (error) => (stop(), reject(error)));
  });
}

/** Lets the event loop turn when a loop of ready promises has used up its slice. */
export function breathe(): Promise<void> | undefined {
  if (--budget.fuel >= 0) return;
  const { promise, resolve } = deferred();
  return mustYield(resolve) ? promise : undefined;
}
