import { noop } from "./promises.ts";

const watchers = /* @__PURE__ */ new WeakMap<AbortSignal, Set<(reason: unknown) => void>>();

function notify(this: AbortSignal): void {
  for (const watcher of watchers.get(this)!) watcher(this.reason);
}

/**
 * Calls `watcher` when a signal that has not aborted yet does, and returns the way to stop watching.
 * All watchers share one listener: platforms remove listeners in linear time, and Node warns at 11.
 */
export function onAbort(signal: AbortSignal, watcher: (reason: unknown) => void): () => void {
  const all = watchers.get(signal) ?? new Set();
  if (all.size === 0) {
    watchers.set(signal, all);
    signal.addEventListener("abort", notify);
  }
  all.add(watcher);
  return () => {
    if (!all.delete(watcher) || all.size > 0) return;
    watchers.delete(signal);
    signal.removeEventListener("abort", notify);
  };
}

/**
 * Waits for `promise`, or rejects as soon as `signal` aborts. The work behind the promise goes on,
 * and its failure is then nobody's unhandled rejection.
 */
export function race<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    if (signal.aborted) reject(signal.reason);
    const unwatch = signal.aborted ? noop : onAbort(signal, reject);
    promise.then((value) => {
      unwatch();
      resolve(value);
    }, (error) => {
      unwatch();
      reject(error);
    });
  });
}
