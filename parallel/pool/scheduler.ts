import { ownError } from "../../stream/base/own_errors.ts";
import { coalesce, noop, Notifier } from "../../stream/base/promises.ts";
import { after } from "../../stream/base/timer.ts";
import { WaitList } from "../../stream/base/wait_list.ts";
import { Backlog } from "../executor/backlog.ts";
import { messageOf } from "../executor/error_codec.ts";
import type { Executor, Job } from "../executor/executor.ts";
import { closedError } from "../executor/task.ts";
import type { PoolStats } from "../types.ts";
import type { Start } from "./protocol.ts";
import type { PoolLimits } from "./settings.ts";
import { Thread, type ThreadOwner } from "./thread.ts";

/** After this many Workers in a row have died between calls, the queued calls fail. */
const CRASH_LOOP = 5;

/** All that a pool was made with. */
export interface Settings extends PoolLimits {
  module: string | undefined;
  factory: (() => Worker) | undefined;
  setup: Start["setup"];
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
  #dispatchSoon = coalesce(() => this.changed());
  #dispatching = false;
  #idleCrashes = 0;
  #doneAtCrash = 0;
  #idle = new Notifier();
  #room = new WaitList();
  #restarts = 0;
  #endedBusyMs = 0;
  /** The queue's length at `#queuedAt`, and its integral up to then. */
  #queuedThen = 0;
  #queuedAt = 0;
  #queueWaitMs = 0;
  #terminations = new Set<Promise<unknown>>();

  constructor(settings: Settings) {
    this.#settings = settings;
    this.factory = settings.factory;
    this.grace = settings.grace;
    this.retryOnCrash = settings.retryOnCrash;
  }

  get movesBuffers(): boolean {
    return this.retryOnCrash === 0;
  }

  width(): number {
    return this.#settings.workers;
  }

  local(): Promise<object> | undefined {
    const { module, setup } = this.#settings;
    return module && !setup ? import(/* @vite-ignore */ module) : undefined;
  }

  waitForRoom(signal: AbortSignal | undefined): Promise<void> {
    signal?.throwIfAborted();
    const free = this.backlog.queued < this.#settings.maxQueue && this.#room.length === 0;
    return free ? Promise.resolve() : this.#room.wait(undefined, signal);
  }

  stats(): PoolStats {
    this.#notify();
    const threads = this.threads.filter((thread) => !!thread).map((
      { name, state, link, done, busyMs },
    ) => (
      { name, busy: state === "busy" || link.size > 0, done, busyMs }
    ));
    return {
      ...this.backlog.stats(),
      running: this.threads.reduce(
        (sum, thread) => sum + (thread?.link.size ?? 0),
        this.backlog.running,
      ),
      workers: this.width(),
      restarts: this.#restarts,
      busyMs: threads.reduce((sum, { busyMs }) => sum + busyMs, this.#endedBusyMs),
      queueWaitMs: this.#queueWaitMs,
      threads,
    };
  }

  submit(job: Job): void {
    if (this.closed) {
      const error = new TypeError(`Cannot run task "${job.name}": the pool is closed`);
      return job.caller.reject(ownError(error));
    }
    this.backlog.add(job);
    // A pipeline submits all that it has ready before its jobs are made into batches.
    if (job.batcher) this.#dispatchSoon();
    else this.changed();
  }

  abort(job: Job, reason: unknown): void {
    this.backlog.abort(job, reason);
    this.#notify();
  }

  changed(): void {
    if (this.#dispatching) return;
    this.#dispatching = true;
    while (this.backlog.queued > 0) {
      let free: Thread | undefined;
      for (const thread of this.threads) {
        if (thread?.state !== "idle") continue;

        if (!free || thread.link.size < free.link.size) free = thread;
      }
      // A Worker that is serving a stream is shared only when no other can be had.
      if (free?.link.size) {
        if (this.#grow()) continue;
        if (this.threads.some((thread) => thread?.state === "starting")) break;
      }
      if (free) free.run(this.backlog.take(this.width(), free));
      else if (!this.#grow()) break;
    }
    this.#dispatching = false;
    this.#notify();
  }

  ended(
    thread: Thread,
    how: "startFailed" | "crashed" | "crashedIdle" | "stopped",
    error: unknown,
  ): void {
    this.threads[this.threads.indexOf(thread)] = undefined;
    this.#endedBusyMs += thread.busyMs;
    if (how !== "stopped") this.#restarts++;
    const { terminated } = thread;
    this.#terminations.add(terminated);
    terminated.then(() => this.#terminations.delete(terminated));
    if (how === "startFailed") this.backlog.rejectQueued(error);
    if (how === "crashedIdle") {
      this.#idleCrashes = this.backlog.done > this.#doneAtCrash ? 1 : this.#idleCrashes + 1;
      this.#doneAtCrash = this.backlog.done;
      if (this.#idleCrashes >= CRASH_LOOP) this.backlog.rejectQueued(error);
    }
    this.changed();
  }

  idle(): Promise<void> {
    return this.#isIdle() ? Promise.resolve() : this.#idle.wait();
  }

  /** Refuses new jobs, and waits for the others. A stream that nobody reads would never end. */
  async drain(): Promise<void> {
    this.closed = true;
    let stopTimer = noop;
    const sweep = (): void => {
      for (const thread of this.threads) thread?.link.failUnread(closedError());
      stopTimer = after(this.grace, sweep);
    };
    stopTimer = after(this.grace, sweep);
    await this.idle().finally(() => stopTimer());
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
    const { workers, prefix, module, cpus, setup } = this.#settings;
    let starting = 0;
    let place = -1;
    for (let i = workers - 1; i >= 0; i--) {
      if (!this.threads[i]) place = i;
      else if (this.threads[i]!.state === "starting") starting++;
    }
    if (place < 0 || starting >= this.backlog.queued) return false;
    const name = `${prefix}-${String(place).padStart(4, "0")}`;
    try {
      this.threads[place] = new Thread(this, {
        module,
        name,
        setup,
        cpu: cpus?.[place % cpus.length],
      });
    } catch (cause) {
      this.backlog.rejectQueued(
        new Error(`Cannot start Worker ${name}: ${messageOf(cause)}`, { cause }),
      );
    }
    return true;
  }

  #isIdle(): boolean {
    return this.backlog.empty && !this.threads.some((thread) => thread?.link.size);
  }

  #notify(): void {
    const { queued } = this.backlog;
    if (queued > 0 || this.#queuedThen > 0) {
      const now = performance.now();
      this.#queueWaitMs += this.#queuedThen * (now - this.#queuedAt);
      this.#queuedThen = queued;
      this.#queuedAt = now;
    }
    let free = queued === 0 && this.backlog.running === 0
      ? Infinity
      : this.#settings.maxQueue - queued;
    for (; free > 0 && this.#room.length > 0; free--) this.#room.serve();
    if (this.#idle.hasWaiters && this.#isIdle()) this.#idle.notify();
  }
}
