/** Counts the primes in `[start, end)`. It is pure, and so safe to repeat. */
export function countPrimes([start, end]: [number, number]): number {
  let count = 0;
  for (let n = Math.max(start, 2); n < end; n++) {
    let divisor = 2;
    while (divisor * divisor <= n && n % divisor !== 0) divisor++;
    if (divisor * divisor > n) count++;
  }
  return count;
}
