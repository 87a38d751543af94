import { check, checkInteger, checkOptions } from "../../stream/core/check.ts";
import { cores } from "../core/runner.ts";
import { makeTask } from "../core/task.ts";
import type { TaskName, TaskOf, UntypedTasks } from "../types.ts";
import { Scheduler } from "./scheduler.ts";

/** The options of a {@linkcode WorkerPool}. */
export interface WorkerPoolOptions {
  /** How many Workers to run. The default is one for each core. */
  workers?: number | undefined;
}

/**
 * Runs the functions that a module exports on Worker threads. Workers start when there is work for
 * them, and keep the process alive until the pool is closed.
 *
 * @example
 * ```ts
 * import { WorkerPool } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * // Usually: new WorkerPool<typeof import("./tasks.ts")>(new URL("./tasks.ts", import.meta.url))
 * const tasks = "data:text/javascript,export const double = (n) => n * 2";
 * await using pool = new WorkerPool<{ double(n: number): number }>(tasks, { workers: 2 });
 * assert.equal(await pool.task("double")(21), 42);
 * ```
 */
export class WorkerPool<Tasks = UntypedTasks> implements AsyncDisposable {
  #scheduler: Scheduler;

  /** `module` is the absolute URL of the task module. */
  constructor(module: URL | string, options: WorkerPoolOptions = {}) {
    const action = "make a pool";
    check(URL.canParse(module), action, "the module must be an absolute URL", module);
    checkOptions(action, options);
    const { workers = cores() } = options;
    checkInteger(action, "workers", workers, 1);
    this.#scheduler = new Scheduler({
      module: String(module),
      factory: undefined,
      workers,
      prefix: "weir",
      grace: 1000,
      retryOnCrash: 0,
    });
  }

  /** Gives the function that runs the export `name` on a Worker. */
  task<Name extends TaskName<Tasks>>(name: Name): TaskOf<Tasks[Name]> {
    return makeTask(this.#scheduler, name) as TaskOf<Tasks[Name]>;
  }

  /** Refuses new calls, waits for those that were made, and ends the Workers. */
  async close(): Promise<void> {
    this.#scheduler.closed = true;
    await this.#scheduler.idle();
    await this.#scheduler.stop(undefined);
  }

  /** The same as `close()`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
