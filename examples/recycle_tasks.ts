import { getHeapStatistics } from "node:v8";

/** As in many a library, nothing ever leaves this cache. */
const cache = new Map<number, number[]>();

/** Gives the size of its Worker's heap. */
export function render(page: number): number {
  cache.set(page, new Array(25_000).fill(page + 0.5));
  return getHeapStatistics().used_heap_size;
}
