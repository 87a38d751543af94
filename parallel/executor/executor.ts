/** The most calls that share one message. */
export const MAX_BATCH = 2048;

/** Sizes the batches of one pipeline's calls of one task. Only jobs with the same one share a batch. */
export class Batcher {
  /** How many calls the next message should carry. */
  batchSize = 1;
  /** Whether the calls after a failed one are still wanted. */
  readonly tolerant: boolean;

  /** Is told what a call has cost where it ran, on average over a message. */
  onCost: ((ms: number) => void) | undefined;
  #most: number;

  /** With `alone`, each call has a message to itself. */
  constructor(tolerant: boolean, alone: boolean) {
    this.tolerant = tolerant;
    this.#most = alone ? 1 : MAX_BATCH;
  }

  /** Sizes the next message to take `targetMs`, given that `count` calls took `ms` there and back. */
  measure(count: number, ms: number, targetMs: number): void {
    const fits = Math.floor(count * targetMs / Math.max(ms, 0.01));
    // A short message says little about a long one, so it may not shrink the size by its overhead.
    if (ms < targetMs && fits < this.batchSize) return;
    this.batchSize = Math.max(1, Math.min(fits, this.batchSize * 4, this.#most));
  }
}

/** Whoever waits for a job. An executor calls `resolve` or `reject` exactly once. */
export interface Caller {
  resolve(result: unknown): void;
  reject(error: unknown): void;
  /** The job has left the queue. It may come back and leave again. */
  started?(): void;
}

/** One call of a task. */
export class Job {
  readonly name: string;
  readonly argument: unknown;
  readonly caller: Caller;
  /** A job without a batcher travels alone. */
  batcher: Batcher | undefined;
  executor: Executor | undefined;
  /** Whoever is running it. */
  holder: { abort(job: Job): void } | undefined;
  aborted: { reason: unknown } | undefined;
  settled = false;
  crashes = 0;

  constructor(name: string, argument: unknown, caller: Caller, batcher?: Batcher) {
    this.name = name;
    this.argument = argument;
    this.caller = caller;
    this.batcher = batcher;
  }
}

/** The positions in a batch of the jobs that have been aborted and are not settled yet. */
export function abortedPositions(jobs: readonly (Job | undefined)[]): number[] {
  return jobs.flatMap((job, position) => job?.aborted && !job.settled ? [position] : []);
}

/** Somewhere that tasks run. It is all that the operators know of a pool. */
export interface Executor {
  /** Whether it can move a buffer to a task, and will never need that buffer again. */
  readonly movesBuffers?: boolean;
  /** How many messages it can work on at once. */
  width(): number;
  /** Never throws: a job that cannot be run is rejected. */
  submit(job: Job): void;
  /** Drops a queued job. A running one is told to stop, and is rejected when it has. */
  abort(job: Job, reason: unknown): void;
  /** Loads the task module on this thread, if its tasks would work the same here. */
  local?(): Promise<object> | undefined;
}
