import { WorkerPool } from "../../mod.ts";
import { test } from "./harness.ts";
import { TASKS } from "./tasks_url.ts";

export function poolTest(name, options, fn, testOptions) {
  test(name, async () => {
    const pool = new WorkerPool(TASKS, options);
    try {
      await fn(pool);
    } finally {
      await pool.close({ force: true });
    }
  }, testOptions);
}

/** Also gives a few shared integers, to see and steer what the Workers are doing. */
export function sharedTest(name, options, fn) {
  poolTest(name, options, (pool) => fn(pool, new Int32Array(new SharedArrayBuffer(32))));
}
