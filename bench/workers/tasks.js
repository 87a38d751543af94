// Plain JavaScript, so that every peer loads the same file.

export const double = (n) => n * 2;

/** Fixed work, not a fixed time: a thread that is set aside must not get ahead for free. */
export function work(rounds) {
  let x = rounds;
  for (let i = 0; i < rounds; i++) x = Math.imul(x ^ x >>> 15, 0x2c1b3c6d) + i | 0;
  return x & 255;
}

export const workAll = (list) => list.reduce((total, rounds) => total + work(rounds), 0);
