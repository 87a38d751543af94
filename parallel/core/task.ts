import { onAbort } from "../../stream/core/abort.ts";
import { check, checkDuration, signalOf } from "../../stream/core/check.ts";
import { suppress } from "../../stream/core/suppressed.ts";
import { after, timeoutError } from "../../stream/core/timer.ts";
import type { Task } from "../types.ts";
import { type Executor, Job } from "./executor.ts";

/** What stands behind a task function. */
export interface Binding {
  executor: Executor;
  name: string;
}

const bindings = /* @__PURE__ */ new WeakMap<object, Binding>();

export function bindingOf(task: object): Binding | undefined {
  return bindings.get(task);
}

/** Makes the function that runs the task `name` on `executor`. */
export function makeTask(executor: Executor, name: string): Task<unknown, unknown> {
  check(typeof name === "string", "make a task", "the name must be a string", name);
  const action = `run task "${name}"`;
  const task: Task<unknown, unknown> = (argument, options) =>
    new Promise((resolve, reject) => {
      const signal = signalOf(action, options);
      const timeout = options?.timeout;
      if (timeout !== undefined) checkDuration(action, "timeout", timeout);
      signal?.throwIfAborted();
      const job: Job = new Job(name, argument, {
        resolve: (result) => (stop(), resolve(result)),
        reject(error) {
          stop();
          if (job.aborted) suppress(job.aborted.reason, error);
          reject(job.aborted ? job.aborted.reason : error);
        },
      });
      const unwatch = signal && onAbort(signal, (reason) => executor.abort(job, reason));
      const untime = timeout &&
        after(timeout, () => executor.abort(job, timeoutError(action, timeout)));
      const stop = (): void => void (unwatch?.(), untime && untime());
      executor.submit(job);
    });
  bindings.set(task, { executor, name });
  return task;
}
