import { ownError } from "../../../stream/base/own_errors.ts";
import { noop, promised } from "../../../stream/base/promises.ts";
import { messageOf } from "../../executor/error_codec.ts";
import { Batcher, type Executor, MAX_BATCH } from "../../executor/executor.ts";
import { WorkerCrashError } from "../../pool/errors.ts";
import { HEARTBEAT_MS, type Queue } from "../jetstream.ts";
import type { Delivery } from "../types.ts";
import { fromMessage, type Header, toMessage } from "../wire.ts";
import { ReceivedBatch } from "./received_batch.ts";

/** A result that the server has not stored by then is given up, and its task is run again. */
const STORE_MS = 60_000;
/** A caller could otherwise fill the node's memory with made-up task names. */
const MAX_BATCHERS = 1000;

export interface NodeSettings {
  leaseMs: number;
  maxTries: number;
  onError(error: Error): void;
}

/** What a node does with the messages that it has pulled, and how it makes itself heard. */
export class ClusterNode {
  #queue: Queue;
  #executor: Executor;
  #settings: NodeSettings;
  #held = new Map<ReceivedBatch, string>();
  #batchers = new Map<string, Batcher>();
  #replies = new Set<Promise<void>>();
  #stops: (() => void)[];

  constructor(queue: Queue, executor: Executor, settings: NodeSettings) {
    this.#queue = queue;
    this.#executor = executor;
    this.#settings = settings;
    const node = crypto.randomUUID();
    const announce = (): void =>
      queue.tell(queue.subject("alive"), { node, workers: executor.width() });
    const heartbeat = setInterval(announce, HEARTBEAT_MS);
    this.#stops = [
      () => clearInterval(heartbeat),
      queue.listen(queue.subject("ping"), announce),
      queue.listen(queue.subject("cancel"), ({ run, id, positions }) => {
        if (typeof run !== "string" || typeof id !== "number") return;
        for (const [batch, key] of this.#held) {
          if (key === `${run} ${id}`) batch.abort(positions);
        }
      }),
    ];
    announce();
  }

  /** Resolves when the message's calls have ended. Its answer is stored meanwhile, behind the next. */
  async take(message: Delivery): Promise<void> {
    const queue = this.#queue;
    const { leaseMs, maxTries, onError } = this.#settings;
    const run = message.subject.split(".").at(-1)!;
    const { header: { id, task }, lines, problem: unreadable } = fromMessage(message.string());
    const wellFormed = typeof task === "string" && lines.length > 0 && lines.length <= MAX_BATCH;
    const problem = unreadable ??
      (wellFormed ? undefined : `it needs a task name and 1 to ${MAX_BATCH} arguments`);
    const malformed = problem &&
      new SyntaxError(`Cannot read a message on ${message.subject}: ${problem}`);
    if (malformed) onError(malformed);
    if (id === undefined) return message.term();

    const started = (): void => queue.tell(queue.subject("started", run), { id });
    const renewLease = (): void => {
      message.working();
      started();
    };
    const lease = setInterval(() => promised(renewLease).catch(noop), leaseMs / 3);
    const batch = new ReceivedBatch(queue, this.#executor, typeof task === "string" ? task : "");
    const began = performance.now();
    const lost = message.info.deliveryCount - 1;
    if (malformed) {
      lines.slice(0, MAX_BATCH).forEach((_, position) =>
        batch.answer(position, "error", malformed)
      );
    } else if (lost > 0 && lines.length > 1) {
      // Any one of a batch may have killed the last node, so each is tried on its own.
      lines.forEach((_, position) => batch.answer(position, "alone"));
    } else if (lost >= maxTries) {
      batch.answer(
        0,
        "error",
        ownError(new WorkerCrashError(`Task "${task}" was lost with its node ${lost} times`)),
      );
    } else {
      this.#held.set(batch, `${run} ${id}`);
      started();
      await batch.run(lines, this.#batcherOf(task!));
      this.#held.delete(batch);
    }

    // Answers that cannot be stored must hold back new work, or they would pile up.
    while (this.#replies.size >= this.#executor.width()) await Promise.race(this.#replies);
    const reply = this.#reply(run, { id, ms: performance.now() - began }, batch, message)
      .catch((cause) => onError(new Error(`Cannot store a result: ${messageOf(cause)}`, { cause })))
      .finally(() => {
        clearInterval(lease);
        this.#replies.delete(reply);
      });
    this.#replies.add(reply);
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#replies);
    for (const stop of this.#stops) stop();
  }

  async #reply(
    run: string,
    header: Header,
    batch: ReceivedBatch,
    message: Delivery,
  ): Promise<void> {
    const deadline = performance.now() + STORE_MS;
    for (const part of batch.parts()) {
      await this.#queue.store(
        this.#queue.subject("result", run),
        toMessage(header, part),
        () => performance.now() < deadline,
      );
    }
    // Only now may the server forget the task.
    message.ack();
  }

  #batcherOf(task: string): Batcher {
    if (this.#batchers.size >= MAX_BATCHERS) this.#batchers.clear();
    if (!this.#batchers.has(task)) this.#batchers.set(task, new Batcher(true, false));
    return this.#batchers.get(task)!;
  }
}
