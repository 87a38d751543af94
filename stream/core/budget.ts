// Keeps pipelines that never wait for IO from starving timers and aborts.
//
// Nothing tells a program when the event loop last turned. So after half a slice we post a marker
// task, and only if that has not run half a slice later does work pause until it has.

import { deferred } from "../base/promises.ts";

const HALF_SLICE_MS = 4;
const MAX_STRIDE = 256;

// Bound now, so that fake clocks in tests cannot make a pipeline pause.
const now = /* @__PURE__ */ performance.now.bind(performance);
const { setImmediate } = globalThis as { setImmediate?: (task: () => void) => unknown };

/** `fuel` is how many polls may pass before the clock is read again. */
export const budget = { fuel: 0 };

let stride = 1;
let checkedAt = 0;
let since = 0;
let posted = false;
let sparedUntil = 0;
const paused = /* @__PURE__ */ new Set<() => void>();

/** Runs `task` in a later turn of the event loop, without the delay of a timer. */
export function nextTurn(task: () => void): void {
  if (setImmediate) {
    setImmediate(task);
    return;
  }
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    task();
  };
  port2.postMessage(0);
}

function turned(): void {
  posted = false;
  since = now();
  const [hog, ...others] = paused;
  paused.clear();
  // The one that used up the slice goes last, so that pipelines take turns.
  for (const wake of others) wake();
  hog?.();
}

/**
 * For a new consumer. Its first poll reads the clock, as its work may be far heavier than the last.
 * If that need not pause, it gets a whole slice, so that a short pipeline is never cut in two.
 */
export function newConsumer(): void {
  budget.fuel = 0;
  stride = 1;
  sparedUntil = 0;
}

/** To be called when the fuel is out. If it returns true, `wake` is called in the next turn. */
export function mustYield(wake: () => void): boolean {
  const time = now();
  stride = time - checkedAt < 0.2 ? Math.min(stride * 2, MAX_STRIDE) : 1;
  checkedAt = time;
  if (time - since > HALF_SLICE_MS) {
    if (!posted) {
      posted = true;
      since = time;
      nextTurn(turned);
    } else if (time > sparedUntil) {
      newConsumer();
      paused.add(wake);
      return true;
    }
  }
  sparedUntil ||= time + 2 * HALF_SLICE_MS;
  budget.fuel = stride;
  return false;
}

/** Lets the event loop turn when a loop of ready promises has used up its slice. */
export function breathe(): Promise<void> | undefined {
  if (--budget.fuel >= 0) return;
  const { promise, resolve } = deferred();
  return mustYield(resolve) ? promise : undefined;
}
