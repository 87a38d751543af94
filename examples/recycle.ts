// Runs a task that leaks, first on one Worker for good and then on Workers that are recycled.
//
//   deno run -A examples/recycle.ts

import { chunks, collect, map, parMap, range, WorkerPool } from "@weir/streams";
import type * as tasks from "./recycle_tasks.ts";

for (const recycleAfter of [undefined, 100]) {
  const options = { workers: 1, recycleAfter };
  await using pool = new WorkerPool<typeof tasks>(
    new URL("./recycle_tasks.ts", import.meta.url),
    options,
  );
  const peaks = range(0, 1000)
    .pipeThrough(parMap(pool.task("render")))
    .pipeThrough(chunks(200))
    .pipeThrough(map((heaps) => Math.round(Math.max(...heaps) / 2 ** 20)));
  console.log(`recycleAfter ${recycleAfter}: a heap of ${(await collect(peaks)).join(", ")} MB`);
}
