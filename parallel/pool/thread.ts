import { ownError } from "../../stream/base/own_errors.ts";
import { coalesce, noop, promised } from "../../stream/base/promises.ts";
import { deadline } from "../../stream/base/timer.ts";
import { Source } from "../../stream/core/source.ts";
import { WeirStream } from "../../stream/edges/weir_stream.ts";
import type { Backlog } from "../executor/backlog.ts";
import { messageOf, type Packed, packError, unpackError } from "../executor/error_codec.ts";
import { abortedPositions, type Job } from "../executor/executor.ts";
import { cannotSend, cloneError, isTransferred, outgoing } from "../executor/transfer.ts";
import { WorkerCrashError } from "./errors.ts";
import type { FromWorker, Report, Start } from "./protocol.ts";
import { connect, type Connection } from "./spawn.ts";
import { StreamLink } from "./stream_link.ts";

/** A message should take about this long: its cost is then under 1%, and latency stays low. */
const TARGET_MS = 20;

/** What a thread needs of its pool. */
export interface ThreadOwner {
  readonly backlog: Backlog;
  readonly factory: (() => Worker) | undefined;
  readonly grace: number;
  readonly retryOnCrash: number;
  /** A thread has become free, or jobs have settled. */
  changed(): void;
  /** A thread has ended. `crashedIdle` is a crash that no call was charged with. */
  ended(
    thread: Thread,
    how: "startFailed" | "crashed" | "crashedIdle" | "stopped",
    error: unknown,
  ): void;
}

/** One Worker, from its start to its end, and the one batch that it has at a time. */
export class Thread {
  readonly name: string;
  state: "starting" | "idle" | "busy" | "ended" = "starting";
  done = 0;
  /** Settles when the Worker is gone. */
  terminated: Promise<unknown> = Promise.resolve();
  readonly link: StreamLink;
  #owner: ThreadOwner;
  #start: Start;
  #connection: Connection;
  /** The batch. Those before `#reported` have been settled. */
  #jobs: Job[] = [];
  #reported = 0;
  #sentAt = 0;
  #busyMs = 0;

  #endGrace: (() => void) | undefined;
  #endStreamGrace: (() => void) | undefined;

  constructor(owner: ThreadOwner, start: Start) {
    this.name = start.name;
    this.#owner = owner;
    this.#start = start;
    this.link = new StreamLink(
      (message, moved) => this.#connection.send(message, moved),
      () => this.#streamsChanged(),
    );
    this.#connection = connect(start.name, owner.factory, {
      message: (message) => this.#receive(message),
      died: (message, cause) => this.#crashed(message, cause, this.#held),
    });
  }

  get busyMs(): number {
    return this.#busyMs + (this.state === "busy" ? performance.now() - this.#sentAt : 0);
  }

  get #held(): Job[] {
    return this.#jobs.slice(this.#reported);
  }

  run(jobs: Job[]): void {
    const { backlog } = this.#owner;
    const [{ name, batcher, argument }] = jobs;
    const moved = new Set<Transferable>();
    const stream = argument instanceof Source;
    const items = stream
      ? [this.link.offer(argument)]
      : jobs.map((job) => outgoing(job.argument, moved));
    const sentAt = performance.now();
    try {
      this.#connection.send(
        { type: "run", name, items, tolerant: batcher?.tolerant ?? true, stream },
        [
          ...moved,
        ],
      );
    } catch (cause) {
      const action = `send the argument of task "${name}"`;
      const errors = jobs.map((job) => cloneError(action, job.argument));
      const found = errors.some(Boolean);
      backlog.giveBack(jobs.filter((_, i) => found && !errors[i]));
      jobs.forEach((job, i) => {
        if (errors[i] || !found) backlog.settle(job, true, errors[i] ?? cannotSend(action, cause));
      });
      return;
    }
    this.state = "busy";
    this.#jobs = jobs;
    this.#reported = 0;
    this.#sentAt = sentAt;
    jobs[0].caller.started?.();
  }

  /** Tells the Worker of all the aborts of this moment, and replaces it if it does not obey. */
  readonly abort: () => void = coalesce(() => {
    const positions = abortedPositions(this.#jobs);
    if (positions.length === 0) return;
    const reason = packError(this.#jobs[positions[0]].aborted!.reason);
    this.#connection.send({ type: "abort", positions, reason });
    this.#endGrace ??= deadline(this.#owner.grace, () => this.#replace());
  });

  /** Gives a cancelled stream the same grace as an aborted call. */
  #streamsChanged(): void {
    const expired = (): void => {
      this.#endStreamGrace = undefined;
      // Another call may be what keeps the Worker from answering.
      if (this.state === "busy") this.#streamsChanged();
      else this.#replace();
    };
    if (this.link.cancelling) this.#endStreamGrace ??= deadline(this.#owner.grace, expired);
    else {
      this.#endStreamGrace?.();
      this.#endStreamGrace = undefined;
    }
    this.#owner.changed();
  }

  #replace(): void {
    const error = new WorkerCrashError(
      `Worker ${this.name} was replaced: a call ignored its abort`,
    );
    this.#owner.backlog.giveBack(this.#end(error));
    this.#owner.ended(this, "crashed", error);
  }

  /** Ends the Worker now, and rejects what it holds. */
  stop(error: unknown): void {
    for (const job of this.#end(error)) this.#owner.backlog.settle(job, true, error);
    this.#owner.ended(this, "stopped", undefined);
  }

  #receive(message: FromWorker): void {
    if (this.state === "ended") return;
    if (message.type === "report") this.#report(message);
    else if (message.type === "listening") {
      this.#connection.send({ type: "start", start: this.#start });
    } else if (message.type === "ready") {
      this.state = "idle";
      this.#owner.changed();
    } else if (message.type !== "startFailed") this.link.receive(message);
    else {
      const cause = unpackError(message.error);
      this.#end(cause);
      this.#owner.ended(
        this,
        "startFailed",
        new Error(this.#cannotStart(messageOf(cause)), { cause }),
      );
    }
  }

  #cannotStart(why: string): string {
    return `Cannot start Worker ${this.name} with ${
      this.#start.module?.slice(0, 200) ?? "its script"
    }: ${why}`;
  }

  #report({ values, failed, obeyed, streams, ms, running, crash }: Report): void {
    const { backlog } = this.#owner;
    const jobs = this.#jobs;
    const from = this.#reported;
    const rest = jobs.splice(from + values.length + (running ? 1 : 0));
    this.#reported += values.length;
    this.done += values.length;
    if (values.length > 0) {
      const batcher = jobs[0].batcher;
      batcher?.measure(this.#reported, performance.now() - this.#sentAt, TARGET_MS);
      batcher?.onCost?.(ms / this.#reported);
      // What was handed back for lack of time may be far heavier than what came before it.
      if (batcher && rest.length > 0 && failed.length === 0) batcher.batchSize = 1;
    }
    for (const i of streams) {
      const source = this.link.accept(values[i] as number);
      values[i] = new WeirStream(source);
      if (jobs[from + i].aborted) source.cancel(jobs[from + i].aborted!.reason);
    }
    backlog.giveBack(rest);
    if (!running && this.state === "busy") this.#clearBatch("idle");
    else if (!this.#held.some((job) => job.aborted)) this.#clearGrace();
    // The next batch leaves first, so that the Worker is busy while these results are handed on.
    // After a failure it must not: the pipeline has yet to drop the calls that follow.
    if (failed.length === 0 && !crash) this.#owner.changed();
    const errors = failed.length + obeyed.length > 0 ? new Set([...failed, ...obeyed]) : undefined;
    for (let i = 0; i < values.length; i++) {
      const job = jobs[from + i];
      if (!errors?.has(i)) backlog.settle(job, false, values[i]);
      else if (values[i]) backlog.settle(job, true, unpackError(values[i] as Packed));
      else backlog.settle(job, true, job.aborted?.reason);
    }
    if (crash) this.#crashed(crash.message, crash.cause && unpackError(crash.cause), this.#held);
    else this.#owner.changed();
  }

  #crashed(why: string, cause: unknown, charged: Job[]): void {
    if (this.state === "ended") return;
    const { backlog, retryOnCrash } = this.#owner;
    const starting = this.state === "starting";
    const message = starting ? this.#cannotStart(why) : `Worker ${this.name} died: ${why}`;
    const error = new WorkerCrashError(message, cause === undefined ? {} : { cause });
    // Only then is it the error of one pipeline.
    if (charged.length > 0) ownError(error);
    this.#end(error);
    // An argument that was transferred, or a stream, died with the Worker.
    const retried = charged.filter((job) =>
      job.crashes++ < retryOnCrash && !isTransferred(job.argument) &&
      !(job.argument instanceof Source)
    );
    backlog.giveBack(retried);
    for (const job of charged) {
      if (job.holder === this) backlog.settle(job, true, job.aborted ? job.aborted.reason : error);
    }
    this.#owner.ended(
      this,
      starting ? "startFailed" : charged.length > 0 ? "crashed" : "crashedIdle",
      error,
    );
  }

  #clearGrace(): void {
    this.#endGrace?.();
    this.#endGrace = undefined;
  }

  #clearBatch(state: "idle" | "ended"): void {
    this.#busyMs = this.busyMs;
    this.state = state;
    this.#jobs = [];
    this.#reported = 0;
    this.#clearGrace();
  }

  /** Terminates the Worker, and gives the jobs that it held. */
  #end(error: unknown): Job[] {
    const held = this.#held;
    this.#clearBatch("ended");
    this.#endStreamGrace?.();
    this.link.close(error);
    this.terminated = promised(() => this.#connection.terminate()).catch(noop);
    return held;
  }
}
