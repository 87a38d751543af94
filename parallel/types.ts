import type { AbortOptions } from "../stream/types.ts";

/** The options of one call of a task. */
export interface CallOptions extends AbortOptions {
  /** Milliseconds from the call, queueing included, after which it fails with `TimeoutError`. */
  timeout?: number | undefined;
}

/** A function of a task module, called from outside its Worker. */
export type Task<A, B> = (argument: A, options?: CallOptions) => Promise<B>;

/** The names of the functions that a task module exports. */
export type TaskName<M> =
  & {
    [K in keyof M]: M[K] extends (argument: never, context: never) => unknown ? K : never;
  }[keyof M]
  & string;

/** The task for a function of a task module. */
export type TaskOf<F> = F extends (...parameters: infer P) => infer R
  ? Task<P extends [] ? void : undefined extends P[0] ? P[0] | void : P[0], Awaited<R>>
  : never;

/** The type of a task module that was not given one. */
export type UntypedTasks = Record<string, (argument: unknown) => unknown>;

/** The options of the operators that run tasks. */
export interface ParallelOptions extends AbortOptions {
  /** Whether results keep the order of their items. The default is `true`. */
  ordered?: boolean | undefined;
  /** The most items under way at once. By default it follows the measured cost of the task. */
  concurrency?: number | undefined;
  /** The most items that are pulled and not yet handed on. */
  lookahead?: number | undefined;
}
