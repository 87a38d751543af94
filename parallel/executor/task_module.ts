import { ownError } from "../../stream/base/own_errors.ts";
import { promised } from "../../stream/base/promises.ts";
import { Call } from "../../stream/core/call.ts";
import type { TaskContext } from "../types.ts";

export type TaskFunction = (argument: unknown, context: TaskContext) => unknown;

/** A task module, as it is loaded on one thread. */
export class TaskModule {
  readonly worker: string;
  #exports: Record<string, unknown>;

  constructor(exports: object, worker: string) {
    this.#exports = exports as Record<string, unknown>;
    this.worker = worker;
  }

  get names(): string[] {
    return Object.keys(this.#exports).filter((key) => typeof this.#exports[key] === "function");
  }

  /** For a name that is no task, it gives a function that throws. */
  find(name: string): TaskFunction {
    const exports = this.#exports;
    if (Object.hasOwn(exports, name) && typeof exports[name] === "function") {
      return exports[name] as TaskFunction;
    }
    const known = this.names.join(", ");
    return () => {
      const why = `the module exports no such function (it has: ${known})`;
      throw ownError(new TypeError(`Cannot run task "${name}": ${why}`));
    };
  }
}

/** The context of one call of a task. */
export class TaskCall extends Call implements TaskContext {
  readonly worker: string;
  readonly call: TaskContext["call"];

  constructor(tasks: TaskModule) {
    super(0);
    // One of these serves many calls, so it can afford a getter of its own, which a spread copies.
    Object.defineProperty(this, "signal", { enumerable: true, get: () => super.signal });
    this.worker = tasks.worker;
    this.call = (name, argument) => promised(() => tasks.find(name)(argument, this) as never);
  }

  /** The context for the next call. One whose signal is untouched serves again, to save time. */
  static after(last: TaskCall | undefined, tasks: TaskModule): TaskCall {
    return last && !Call.watched(last) && !Call.abortOf(last) ? last : new TaskCall(tasks);
  }
}
