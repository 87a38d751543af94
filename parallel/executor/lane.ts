import { Deque } from "../../stream/base/deque.ts";

/** The jobs that wait for one pipeline, or all the single calls, oldest first. */
export class Lane<Job extends { settled: boolean }> {
  /** Settled jobs stay in here until they reach the front. */
  readonly jobs = new Deque<Job>();
  queued = 0;

  /** There must be one. */
  get next(): Job {
    while (this.jobs.at(0).settled) this.jobs.shift();
    return this.jobs.at(0);
  }

  /** Lets go of the settled jobs, if they are most of it. */
  tidy(): void {
    if (this.queued > 0 && this.jobs.length <= 2 * this.queued + 64) return;
    for (const job of this.jobs.take()) if (!job.settled) this.jobs.push(job);
  }
}
