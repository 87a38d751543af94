// Lets a test make the clock jump, which forces Weir to pause. Weir takes hold of the clock when it is
// loaded, so this must be loaded before it.

const realNow = performance.now.bind(performance);
let ahead = 0;
let stoppedAt;

/** Runs `fn` with a clock that only jumps, so that a slow machine cannot cause a pause. */
export async function withStoppedClock(fn) {
  stoppedAt = realNow();
  await fn().finally(() => stoppedAt = undefined);
}

// Bun has the method on the object itself.
delete performance.now;
Object.defineProperty(Object.getPrototypeOf(performance), "now", {
  configurable: true,
  writable: true,
  value() {
    ahead += globalThis.clockJump?.() ?? 0;
    return (stoppedAt ?? realNow()) + ahead;
  },
});
