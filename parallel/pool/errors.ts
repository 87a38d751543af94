/**
 * A Worker died while it had the call: it exited, or an error in it went uncaught, which is then
 * the `cause`.
 *
 * @example
 * ```ts
 * import { WorkerCrashError, WorkerPool } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const tasks = "data:text/javascript,export const quit = () => self.close()";
 * await using pool = new WorkerPool<{ quit(): void }>(tasks, { workers: 1 });
 * await assert.rejects(pool.task("quit")(), WorkerCrashError);
 * ```
 */
export class WorkerCrashError extends Error {
  /** Always `"WorkerCrashError"`. */
  override name = "WorkerCrashError";
}
