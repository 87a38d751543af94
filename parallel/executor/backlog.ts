import { Deque } from "../../stream/base/deque.ts";
import type { CallStats } from "../types.ts";
import type { Job } from "./executor.ts";

/** An executor's queue of jobs, and the one place where they are settled and counted. */
export class Backlog {
  /** Jobs that wait. */
  queued = 0;
  /** Jobs that were taken, and are neither settled nor given back. */
  running = 0;
  done = 0;
  failed = 0;
  /** Settled jobs stay in here until they reach the front. */
  #queue = new Deque<Job>();

  get empty(): boolean {
    return this.queued + this.running === 0;
  }

  stats(): CallStats {
    return { queued: this.queued, running: this.running, done: this.done, failed: this.failed };
  }

  add(job: Job): void {
    this.#queue.push(job);
    this.queued++;
  }

  /** The job that `take` would start with. There must be one. */
  get next(): Job {
    while (this.#queue.at(0).settled) this.#queue.shift();
    return this.#queue.at(0);
  }

  /** Takes the jobs for one message, leaving a fair part for `takers - 1` others. */
  take(takers: number, holder: Job["holder"]): Job[] {
    const { batcher } = this.next;
    const size = batcher ? Math.min(batcher.batchSize, Math.ceil(this.queued / takers)) : 1;
    const batch: Job[] = [];
    do {
      const job = this.#queue.shift();
      job.holder = holder;
      this.queued--;
      batch.push(job);
    } while (batch.length < size && this.queued > 0 && this.next.batcher === batcher);
    this.running += batch.length;
    return batch;
  }

  /** Puts jobs that were taken back at the front. */
  giveBack(jobs: readonly Job[]): void {
    for (let i = jobs.length - 1; i >= 0; i--) {
      const job = jobs[i];
      if (job.aborted) this.settle(job, true, job.aborted.reason);
      else if (!job.settled) {
        job.holder = undefined;
        this.running--;
        this.queued++;
        this.#queue.unshift(job);
      }
    }
  }

  /** A job that succeeds after its abort has still been aborted. */
  settle(job: Job, failed: boolean, result: unknown): void {
    if (job.settled) return;
    job.settled = true;
    if (job.holder) this.running--;
    else this.queued--;
    if (!failed && !job.aborted) {
      this.done++;
      return job.caller.resolve(result);
    }
    this.failed++;
    job.caller.reject(failed ? result : job.aborted!.reason);
  }

  abort(job: Job, reason: unknown): void {
    if (job.settled || job.aborted) return;
    job.aborted = { reason };
    if (job.holder) return job.holder.abort(job);
    this.settle(job, true, reason);
    if (this.#queue.length > 2 * this.queued + 64) {
      for (const other of this.#queue.take()) if (!other.settled) this.#queue.push(other);
    }
  }

  rejectQueued(error: unknown): void {
    for (const job of this.#queue.take()) this.settle(job, true, error);
  }
}
