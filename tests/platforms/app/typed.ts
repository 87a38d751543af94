// Uses each entry that has types. If a type had become `any`, the expected error would not come.

import { collect, from, lines, map, mergeSorted, range, Semaphore, watermark } from "@weir/streams";
import type { ClusterPool } from "@weir/streams/nats";

export const texts: string[] = await collect(range(0, 3).pipeThrough(map((n) => n.toFixed())));
// @ts-expect-error: they are strings.
export const numbers: number[] = await collect(from([new Uint8Array(1)]).pipeThrough(lines()));
export const merged: number[] = await collect(
  mergeSorted([from([1, watermark(2)]).pipeThrough(map((n) => n + 1))]),
);

export async function guarded(pool: ClusterPool<{ double(n: number): number }>): Promise<number> {
  using _permit = await new Semaphore(1).acquire();
  return await pool.task("double")(1, { signal: AbortSignal.timeout(1000) });
}
