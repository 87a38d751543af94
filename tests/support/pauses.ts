import "./hurry.js";

/** Gives numbers from 0 up to 1, the same for the same seed. */
export function random(seed) {
  return () => (seed = (seed * 48271 + 1) % 2147483647) / 2147483647;
}

/** Runs `fn` with a pause at every place where there can be one, or with a `seed` at some of them. */
export async function withPauses(fn, seed) {
  const next = random(seed * 7919);
  // Even a small jump keeps Weir reading the clock at each poll.
  globalThis.clockJump = () => seed === undefined || next() < 0.4 ? 20 : 0.2;
  // However slow the machine is, no stage's patience with its input may run out.
  const { now } = Date;
  const frozen = now();
  Date.now = () => frozen;
  try {
    return await fn();
  } finally {
    Date.now = now;
    globalThis.clockJump = undefined;
  }
}
