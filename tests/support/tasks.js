// The task module of the pool tests. Plain JavaScript, so that Node and browsers load it as it is.

const worker = Math.random();

export const notAFunction = 1;
export const echo = (value) => value;
export const whoami = () => worker;
export const unclonable = () => () => {};
export const unclonableAt = ([n, at]) => n === at ? () => {} : n;

class QuotaError extends RangeError {
  name = "QuotaError";
  code = 429;
  callback = () => {};
}

export function fail(message) {
  throw new QuotaError(message, { cause: new TypeError("root") });
}

export function failAt([n, at]) {
  if (n === at) throw new Error(`item ${n}`);
  return n;
}

export function raise(value) {
  throw value;
}

/** Returns only when `count` calls are running at once. */
export function meet([shared, count]) {
  Atomics.add(shared, 0, 1);
  while (Atomics.load(shared, 0) < count);
  return worker;
}

/** Says that it has started, and runs until it is let go or aborted. */
export async function hold(shared, { signal }) {
  Atomics.add(shared, 0, 1);
  while (!Atomics.load(shared, 1) && !signal.aborted) await new Promise((go) => setTimeout(go, 1));
  if (signal.aborted) Atomics.add(shared, 2, 1);
  signal.throwIfAborted();
  return "released";
}
