import { ownError } from "../../../stream/base/own_errors.ts";
import { coalesce, noop, Notifier } from "../../../stream/base/promises.ts";
import { deadline } from "../../../stream/base/timer.ts";
import { Backlog } from "../../executor/backlog.ts";
import { messageOf } from "../../executor/error_codec.ts";
import type { Executor, Job } from "../../executor/executor.ts";
import { cannotSend } from "../../executor/cargo.ts";
import { HEARTBEAT_MS, type Queue } from "../jetstream.ts";
import type { Delivery } from "../types.ts";
import { fromMessage, fromResultLine, sizeOf, toMessage } from "../wire.ts";
import { Presence } from "../presence.ts";
import { SentBatch } from "./sent_batch.ts";

/** A message should be this much work: its trips through the server take a few milliseconds. */
const TARGET_MS = 80;
/** How long a node has to confirm an abort. Its own pool's grace period should be shorter. */
const ABORT_MS = 5000;
/** The caller acknowledges a result at once, so a missing acknowledgement means a lost delivery. */
const RESULT_ACK_MS = 2000;

/** The executor behind a `ClusterPool`: one run, with its own subjects on the cluster's queues. */
export class ClusterExecutor implements Executor {
  readonly backlog = new Backlog();
  readonly presence = new Presence();
  closed = false;
  #id = crypto.randomUUID();
  #open: () => Promise<Queue>;
  #waitMs: number;
  #queue: Queue | undefined;
  #opening: Promise<void> | undefined;
  #stops: (() => void)[] = [];
  #batches = new Map<number, SentBatch>();
  #sent = 0;
  #dispatchSoon = coalesce(() => this.#dispatch());
  #idle = new Notifier();
  #stopWatch: (() => void) | undefined;
  #busySince = 0;

  constructor(open: () => Promise<Queue>, waitMs: number) {
    this.#open = open;
    this.#waitMs = waitMs;
  }

  width(): number {
    return this.presence.workers || 1;
  }

  submit(job: Job): void {
    if (this.closed) {
      const error = new TypeError(`Cannot run task "${job.name}": the pool is closed`);
      return job.caller.reject(ownError(error));
    }
    if (this.backlog.empty) this.#busySince = performance.now();
    this.backlog.add(job);
    this.#dispatchSoon();
  }

  abort(job: Job, reason: unknown): void {
    this.backlog.abort(job, reason);
    this.#dispatchSoon();
  }

  recall(job: Job): boolean {
    this.#dispatchSoon();
    return this.backlog.recall(job);
  }

  idle(): Promise<void> {
    return this.backlog.empty ? Promise.resolve() : this.#idle.wait();
  }

  /** Rejects all work, and removes what this run has on the server. What it cannot, expires. */
  async stop(error: unknown): Promise<void> {
    this.closed = true;
    const stores = [...this.#batches.values()].map(({ stored }) => stored);
    this.#failAll(error);
    await Promise.all([this.#opening, ...stores]);
    const queue = this.#queue;
    this.#queue = undefined;
    for (const stop of this.#stops.splice(0)) stop();
    if (!queue) return;
    await Promise.allSettled([
      queue.manager.consumers.delete(queue.stream("result"), this.#id),
      ...(["task", "result"] as const).map((kind) =>
        queue.manager.streams.purge(queue.stream(kind), { filter: queue.subject(kind, this.#id) })
      ),
    ]);
  }

  async #connect(): Promise<void> {
    const queue = await this.#open();
    const stream = queue.stream("result");
    // It is durable so that it survives a restart of the server, and goes if this process does.
    await queue.manager.consumers.add(stream, {
      durable_name: this.#id,
      filter_subject: queue.subject("result", this.#id),
      ack_policy: "explicit",
      ack_wait: RESULT_ACK_MS * 1e6,
      inactive_threshold: Math.max(Math.min(queue.retentionMs, 3_600_000), 2000) * 1e6,
    });
    const consumer = await queue.client.consumers.get(stream, this.#id);
    const callback = (message: Delivery): void => {
      this.#answer(queue, message.string());
      message.ack();
    };
    const results = await consumer.consume({
      callback,
      expires: 2000,
      idle_heartbeat: 1000,
      max_messages: 256,
    });
    this.#stops.push(
      () => results.stop(),
      queue.listen(queue.subject("alive"), (notice) => {
        this.presence.hear(notice);
        this.#dispatchSoon();
      }),
      queue.listen(queue.subject("started", this.#id), ({ id }) => this.#started(queue, id)),
    );
    queue.tell(queue.subject("ping"), {});
    this.#queue = queue;
  }

  #dispatch(): void {
    const queue = this.#queue;
    if (!queue && !this.backlog.empty) {
      this.#opening ??= this.#connect().catch((error) => this.backlog.rejectQueued(error)).then(
        () => {
          this.#opening = undefined;
          this.#dispatchSoon();
        },
      );
    }
    // Each Worker has one message in hand and one waiting on the server.
    while (queue && this.backlog.queued > 0 && this.#batches.size < 2 * this.width()) {
      this.#send(queue);
    }
    if (!this.backlog.empty) {
      if (queue) {
        this.#stopWatch ??= deadline(
          Math.min(HEARTBEAT_MS, this.#waitMs) / 2,
          () => this.#watch(queue),
        );
      }
      return;
    }
    this.#stopWatch?.();
    this.#stopWatch = undefined;
    this.#idle.notify();
  }

  #send(queue: Queue): void {
    const batch = new SentBatch(this.#sent++, (batch) => this.#cancel(queue, batch));
    const jobs = this.backlog.take(this.width(), batch);
    const action = `send the argument of task "${jobs[0].name}"`;
    const lines: string[] = [];
    let size = sizeOf(JSON.stringify(jobs[0].name));
    for (const [i, job] of jobs.entries()) {
      let line: string;
      try {
        line = queue.codec.encode(job.argument);
      } catch (cause) {
        this.backlog.settle(job, true, cannotSend(action, cause));
        continue;
      }
      const needed = size + sizeOf(line);
      if (needed <= queue.room) {
        size = needed;
        lines.push(line);
        batch.jobs.push(job);
      } else if (lines.length === 0) this.backlog.settle(job, true, queue.tooLarge(action, needed));
      else {
        this.backlog.giveBack(jobs.slice(i));
        job.batcher!.batchSize = lines.length;
        break;
      }
    }
    if (lines.length === 0) return;
    batch.open = lines.length;
    this.#batches.set(batch.id, batch);
    const wanted = (): boolean =>
      batch.open > 0 && performance.now() - batch.heardAt < this.#waitMs;
    const text = toMessage({ id: batch.id, task: jobs[0].name }, lines);
    batch.stored = queue.store(queue.subject("task", this.#id), text, wanted).catch((cause) => {
      const why = `the NATS server did not store it (${messageOf(cause)})`;
      this.#fail(batch, new Error(`Cannot ${action}: ${why}`, { cause }));
      return undefined;
    });
  }

  #started(queue: Queue, id: number): void {
    const batch = this.#batches.get(id);
    // Nobody wants it any more: it was dropped just as a node took it, or it has been answered.
    if (!batch) return queue.tell(queue.subject("cancel"), { run: this.#id, id });
    batch.started = true;
    batch.heardAt = performance.now();
    batch.jobs[0]?.caller.started?.();
    if (batch.aborted.length > 0) batch.abort();
  }

  #answer(queue: Queue, text: string): void {
    this.presence.heardAt = performance.now();
    const { header, lines, problem } = fromMessage(text);
    const batch = this.#batches.get(header.id!);
    try {
      if (problem) throw new SyntaxError(problem);
      if (!batch) return;
      const back: Job[] = [];
      const answers = lines.map(fromResultLine).map(([position, kind, value]) => ({
        position,
        kind,
        value: value && queue.codec.decode(value),
      }));
      const batcher = batch.jobs[answers[0]?.position]?.batcher;
      for (const { position, kind, value } of answers) {
        const job = batch.claim(position);
        if (!job) continue;
        if (kind === "alone") job.alone = true;
        if (kind === "back" || kind === "alone") back.push(job);
        else this.backlog.settle(job, kind === "error", value);
      }
      this.backlog.giveBack(back);
      if (batcher && back.length > 0) batcher.batchSize = 1;
      else batcher?.measure(batch.jobs.length, Number(header.ms) || 0, TARGET_MS);
      this.#forgetIfAnswered(batch);
    } catch (cause) {
      const error = new Error(`Cannot read a result from the cluster: ${messageOf(cause)}`, {
        cause,
      });
      for (const each of batch ? [batch] : [...this.#batches.values()]) this.#fail(each, error);
    }
  }

  /** Tells the nodes of a batch's aborts, and takes it off the queue if none of it is wanted. */
  async #cancel(queue: Queue, batch: SentBatch): Promise<void> {
    const positions = batch.aborted;
    if (positions.length === 0) return;
    const drop = (): void => {
      this.backlog.giveBack(batch.aborted.map((position) => batch.claim(position)!));
      this.#forgetIfAnswered(batch);
    };
    queue.tell(queue.subject("cancel"), { run: this.#id, id: batch.id, positions });
    batch.endGrace ??= deadline(ABORT_MS, () => {
      batch.endGrace = undefined;
      drop();
    });
    if (positions.length === batch.open) await this.#withdraw(queue, batch);
    // A node that holds it answers when its calls have stopped.
    if (!batch.started) drop();
  }

  async #withdraw(queue: Queue, batch: SentBatch): Promise<void> {
    const seq = await batch.stored;
    if (seq) {
      await queue.manager.streams.deleteMessage(queue.stream("task"), seq, false).catch(noop);
    }
  }

  #watch(queue: Queue): void {
    this.#stopWatch = undefined;
    this.presence.sweep();
    const now = performance.now();
    if (queue.connection.isClosed()) {
      this.#failAll(new Error("Cannot run the task: the NATS connection is closed"));
    } else if (now - Math.max(this.presence.heardAt, this.#busySince) > this.#waitMs) {
      const why =
        `no node of cluster "${queue.name}" has been heard for ${this.#waitMs} ms; is one serving, and is the NATS server up?`;
      this.#failAll(new Error(`Cannot run the task: ${why}`));
    }
    for (const batch of this.#batches.values()) {
      if (now - batch.heardAt < queue.retentionMs) continue;
      this.#fail(
        batch,
        new Error(
          `Cannot run the task: no node took it within the retention of ${queue.retentionMs} ms`,
        ),
      );
    }
    this.#dispatchSoon();
  }

  #failAll(error: unknown): void {
    this.backlog.rejectQueued(error);
    for (const batch of this.#batches.values()) this.#fail(batch, error);
    this.#dispatch();
  }

  #fail(batch: SentBatch, error: unknown): void {
    const queue = this.#queue;
    queue?.tell(queue.subject("cancel"), { run: this.#id, id: batch.id });
    if (queue && !this.closed) this.#withdraw(queue, batch);
    for (const job of batch.claimAll()) {
      this.backlog.settle(job, true, job.aborted ? job.aborted.reason : error);
    }
    this.#forgetIfAnswered(batch);
  }

  #forgetIfAnswered(batch: SentBatch): void {
    if (batch.open === 0) {
      batch.endGrace?.();
      this.#batches.delete(batch.id);
    }
    this.#dispatchSoon();
  }
}
