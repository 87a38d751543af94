// Lets a test make the clock jump, which forces Weir to pause. Weir takes hold of the clock when it is
// loaded, so this must be loaded before it.

const realNow = performance.now.bind(performance);
let ahead = 0;

Object.defineProperty(Object.getPrototypeOf(performance), "now", {
  configurable: true,
  writable: true,
  value() {
    ahead += globalThis.clockJump?.() ?? 0;
    return realNow() + ahead;
  },
});
