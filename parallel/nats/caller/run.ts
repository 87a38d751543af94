import { isVital, succeedsWithin, watchDenials } from "../failures.ts";
import { findOrMake, type Queue, type Stored, throughElection } from "../jetstream.ts";
import type { Delivery } from "../types.ts";
import type { ObjectRef } from "../wire.ts";

/** The caller acknowledges a result at once, so a missing acknowledgement means a lost delivery. */
const RESULT_ACK_MS = 2000;
/** Listing the object store has no time limit of its own. */
const SWEEP_MS = 3000;

export interface RunListeners {
  result(data: Uint8Array): void;
  alive(notice: object): void;
  started(notice: { id?: number; refused?: unknown }): void;
  /** Permissions keep it from taking or acknowledging results. */
  denied(error: Error): void;
}

/** What one `ClusterPool` has on the server: its subjects, its consumer of results, and its messages. */
export class Run {
  readonly id = crypto.randomUUID();
  readonly queue: Queue;
  #stops: (() => void)[] = [];
  /** Removals that `close` must wait for. */
  #chores = new Set<Promise<unknown>>();
  /** The server on which `check` last found all in order. */
  #checkedOn: string | undefined;

  constructor(queue: Queue) {
    this.queue = queue;
    this.#checkedOn = queue.serverId;
  }

  async open(on: RunListeners, wanted: () => boolean): Promise<void> {
    const { queue, id } = this;
    const stream = queue.stream("result");
    const consumer = await throughElection(queue.connection, async () => {
      await this.#addConsumer();
      return await queue.client.consumers.get(stream, id);
    }, wanted);
    const callback = (message: Delivery): void => {
      on.result(message.data);
      message.ack();
    };
    this.#stops.push(watchDenials(queue.connection, (subject, error) => {
      if (isVital(subject, stream, id)) on.denied(error);
    }));
    const results = await consumer.consume({
      callback,
      expires: 2000,
      idle_heartbeat: 1000,
      max_messages: 256,
    });
    this.#stops.push(
      () => results.stop(),
      queue.listen(queue.subject("alive"), on.alive),
      queue.listen(queue.subject("started", id), on.started),
    );
    queue.tell(queue.subject("ping"), {});
  }

  /** Whether the connection has been made anew since the last check. */
  get hasMoved(): boolean {
    return this.#checkedOn !== this.queue.serverId;
  }

  /** Makes again what the server has lost, but for the messages. */
  async check(): Promise<void> {
    const { queue, id } = this;
    const { serverId } = queue;
    await queue.ensureStreams();
    await findOrMake(
      () => queue.manager.consumers.info(queue.stream("result"), id),
      () => this.#addConsumer(),
    );
    this.#checkedOn = serverId;
  }

  /** Tells the nodes that some calls of a batch, or all, are not wanted. */
  cancel(id: number, positions?: number[]): void {
    this.queue.tell(this.queue.subject("cancel"), { run: this.id, id, positions });
  }

  /** Takes a task off the queue. A purge by subject would make NATS 2.9 skip other runs' tasks. */
  async withdraw(stored: Stored | undefined): Promise<void> {
    const { queue } = this;
    if (!stored) return;
    try {
      if (this.hasMoved) await queue.ensureStreams();
      // In a stream that was made anew, its number is another task's.
      if (stored.epoch === queue.epoch) {
        await queue.manager.streams.deleteMessage(queue.stream("task"), stored.seq, false);
      }
    } catch {
      // A node has finished it, or it expires.
    }
  }

  remove(object: ObjectRef | undefined): void {
    if (object) this.inBackground(this.queue.objects.remove(object));
  }

  inBackground(chore: Promise<unknown>): void {
    const forget = (): boolean => this.#chores.delete(tracked);
    const tracked: Promise<unknown> = chore.then(forget, forget);
    this.#chores.add(tracked);
  }

  /** Removes all that it has on the server. What it cannot, expires. */
  async close(mayHaveUnreadResults: boolean): Promise<void> {
    const { queue, id } = this;
    for (const stop of this.#stops.splice(0)) stop();
    while (this.#chores.size > 0) await Promise.all(this.#chores);
    await Promise.allSettled([
      queue.manager.consumers.delete(queue.stream("result"), id),
      queue.manager.streams.purge(queue.stream("result"), { filter: queue.subject("result", id) }),
      mayHaveUnreadResults && succeedsWithin(SWEEP_MS, queue.objects.removeAll(id)),
    ]);
  }

  /** It is durable so that it survives a restart of the server, and goes if this process does. */
  #addConsumer(): Promise<unknown> {
    const { queue, id } = this;
    return queue.manager.consumers.add(queue.stream("result"), {
      durable_name: id,
      filter_subject: queue.subject("result", id),
      ack_policy: "explicit",
      ack_wait: RESULT_ACK_MS * 1e6,
      inactive_threshold: Math.max(Math.min(queue.retentionMs, 3_600_000), 2000) * 1e6,
    });
  }
}
