import { type Deferred, deferred, soon } from "../../stream/core/promises.ts";
import { Backlog } from "../core/backlog.ts";
import { messageOf } from "../core/error_codec.ts";
import type { Executor, Job } from "../core/executor.ts";
import { Thread, type ThreadOwner } from "./thread.ts";

/** After this many Workers in a row have died between calls, the queued calls fail. */
const CRASH_LOOP = 5;

/** A pool's checked options. */
export interface Settings {
  module: string | undefined;
  factory: (() => Worker) | undefined;
  workers: number;
  prefix: string;
  grace: number;
  retryOnCrash: number;
}

/** Hands a pool's jobs to its threads, and starts threads when there is work for them. */
export class Scheduler implements Executor, ThreadOwner {
  readonly backlog = new Backlog();
  readonly threads: (Thread | undefined)[] = [];
  readonly factory: Settings["factory"];
  readonly grace: number;
  readonly retryOnCrash: number;
  closed = false;
  #settings: Settings;
  #scheduled = false;
  #dispatching = false;
  #blameless = 0;
  #doneAtCrash = 0;
  #idle: Deferred<void> | undefined;
  #terminations = new Set<Promise<unknown>>();

  constructor(settings: Settings) {
    this.#settings = settings;
    this.factory = settings.factory;
    this.grace = settings.grace;
    this.retryOnCrash = settings.retryOnCrash;
  }

  width(): number {
    return this.#settings.workers;
  }

  submit(job: Job): void {
    if (this.closed) {
      return job.caller.reject(new TypeError(`Cannot run task "${job.name}": the pool is closed`));
    }
    this.backlog.add(job);
    if (!job.group) this.changed();
    // A pipeline submits all that it has ready before this runs.
    else if (!this.#scheduled) {
      this.#scheduled = true;
      soon(() => (this.#scheduled = false, this.changed()));
    }
  }

  abort(job: Job, reason: unknown): void {
    this.backlog.abort(job, reason);
    this.#notify();
  }

  changed(): void {
    if (this.#dispatching) return;
    this.#dispatching = true;
    while (this.backlog.queued > 0) {
      let takers = 0;
      let free: Thread | undefined;
      for (const thread of this.threads) {
        if (thread?.state === "idle") takers++, free ??= thread;
      }
      if (free) free.run(this.backlog.take(takers, free));
      else if (!this.#grow()) break;
    }
    this.#dispatching = false;
    this.#notify();
  }

  ended(thread: Thread, how: "unfit" | "crashed" | "blameless" | "stopped", error: unknown): void {
    this.threads[this.threads.indexOf(thread)] = undefined;
    const { terminated } = thread;
    this.#terminations.add(terminated);
    terminated.then(() => this.#terminations.delete(terminated));
    if (how === "unfit") this.backlog.rejectQueued(error);
    if (how === "blameless") {
      this.#blameless = this.backlog.done > this.#doneAtCrash ? 1 : this.#blameless + 1;
      this.#doneAtCrash = this.backlog.done;
      if (this.#blameless >= CRASH_LOOP) this.backlog.rejectQueued(error);
    }
    this.changed();
  }

  idle(): Promise<void> {
    return this.backlog.empty ? Promise.resolve() : (this.#idle ??= deferred()).promise;
  }

  /** Rejects all work with `error`, and waits until the Workers are gone. */
  async stop(error: unknown): Promise<void> {
    this.closed = true;
    this.backlog.rejectQueued(error);
    for (const thread of this.threads) thread?.stop(error);
    this.#notify();
    await Promise.all(this.#terminations);
  }

  /** Starts a thread if there is a place for one and a job that no starting thread will take. */
  #grow(): boolean {
    const { workers, prefix, module } = this.#settings;
    let starting = 0;
    let place = -1;
    for (let i = workers - 1; i >= 0; i--) {
      if (!this.threads[i]) place = i;
      else if (this.threads[i]!.state === "starting") starting++;
    }
    if (place < 0 || starting >= this.backlog.queued) return false;
    const name = `${prefix}-${String(place).padStart(4, "0")}`;
    try {
      this.threads[place] = new Thread(this, { module, name });
    } catch (cause) {
      this.backlog.rejectQueued(
        new Error(`Cannot start Worker ${name}: ${messageOf(cause)}`, { cause }),
      );
    }
    return true;
  }

  #notify(): void {
    if (!this.backlog.empty) return;
    this.#idle?.resolve();
    this.#idle = undefined;
  }
}
