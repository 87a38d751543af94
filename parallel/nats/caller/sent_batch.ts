import { coalesce } from "../../../stream/base/promises.ts";
import { abortedPositions, type Job } from "../../executor/executor.ts";

/** One stored message of tasks, until each of its jobs has been answered. */
export class SentBatch {
  /** A job's place is emptied when it is answered. */
  jobs: (Job | undefined)[] = [];
  open = 0;
  /** When it was sent, or a node last said that it holds it. */
  heardAt = performance.now();
  started = false;
  stored: Promise<number | undefined> = Promise.resolve(undefined);
  /** Ends the wait for a node to confirm an abort. */
  endGrace: (() => void) | undefined;
  /** Passes on all the aborts of this moment together. */
  readonly abort: () => void;

  constructor(readonly id: number, onAbort: (batch: SentBatch) => void) {
    this.abort = coalesce(() => onAbort(this));
  }

  /** The positions of the jobs that have been aborted and not answered. */
  get aborted(): number[] {
    return abortedPositions(this.jobs);
  }

  /** Gives a job once. A message may be run, and answered, more than once. */
  claim(position: number): Job | undefined {
    const job = this.jobs[position];
    if (!job) return;
    this.jobs[position] = undefined;
    this.open--;
    return job;
  }

  claimAll(): Job[] {
    return this.jobs.flatMap((_, position) => this.claim(position) ?? []);
  }
}
