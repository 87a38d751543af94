import { check, checkNumber, checkOptions } from "../../stream/base/check.ts";
import { ownError } from "../../stream/base/own_errors.ts";
import { sleep } from "../../stream/base/timer.ts";
import { messageOf } from "../executor/error_codec.ts";
import { optional } from "./optional.ts";
import type { Client, ClusterOptions, Manager, NatsConnection } from "./types.ts";
import { Codec, parseObject } from "./wire.ts";

/** Nodes say this often that they are alive. */
export const HEARTBEAT_MS = 1000;
/** The server's payload limit counts headers, and our own first line comes on top of the items. */
const OVERHEAD = 1024;
const REQUEST_MS = 2000;
/** The error codes for a missing stream and a missing consumer. */
const NOT_FOUND = [10059, 10014];

interface JetStream {
  jetstream(connection: NatsConnection, options: { timeout: number }): Client;
  jetstreamManager(connection: NatsConnection, options: { timeout: number }): Promise<Manager>;
}

export function checkCluster(
  action: string,
  connection: NatsConnection,
  options: ClusterOptions,
): Required<ClusterOptions> {
  check(
    typeof connection?.subscribe === "function",
    action,
    "the connection must be a NATS connection",
    connection,
  );
  checkOptions(action, options);
  const { name = "weir", retentionMs = 3_600_000 } = options;
  check(
    typeof name === "string" && /^[\w-]{1,64}$/.test(name),
    action,
    "name must be up to 64 letters, digits, _ or -",
    name,
  );
  checkNumber(
    Number.isSafeInteger(retentionMs) && retentionMs >= 1000,
    action,
    "retentionMs must be an integer from 1000 up",
    retentionMs,
  );
  return { name, retentionMs };
}

/** Gives a stream or a consumer. When several make one at once, the server may refuse the losers. */
export async function findOrMake<T>(find: () => Promise<T>, make: () => Promise<T>): Promise<T> {
  for (let tries = 1;; tries++) {
    try {
      return await find();
    } catch (error) {
      if (!NOT_FOUND.includes((error as { code: number }).code)) throw error;
    }
    try {
      return await make();
    } catch (error) {
      if (tries === 3) throw error;
      await sleep(50);
    }
  }
}

/** One cluster's two JetStream work queues, of tasks and of results, and its plain subjects. */
export class Queue {
  private constructor(
    readonly connection: NatsConnection,
    readonly name: string,
    readonly client: Client,
    readonly manager: Manager,
    readonly codec: Codec,
  ) {}

  /** How long the server keeps a task. */
  retentionMs = 0;

  /** Makes the streams, unless they exist. */
  static async open(connection: NatsConnection, options: Required<ClusterOptions>): Promise<Queue> {
    const { name, retentionMs } = options;
    const [api, codec] = await Promise.all([
      optional<JetStream>("@nats-io/jetstream"),
      Codec.load(),
    ]);
    try {
      const manager = await api.jetstreamManager(connection, { timeout: REQUEST_MS });
      const queue = new Queue(
        connection,
        name!,
        api.jetstream(connection, { timeout: REQUEST_MS }),
        manager,
        codec,
      );
      for (const kind of ["result", "task"] as const) {
        const stream = queue.stream(kind);
        const { config } = await findOrMake(
          () => manager.streams.info(stream),
          () =>
            manager.streams.add({
              name: stream,
              subjects: [queue.subject(kind, "*")],
              retention: "workqueue",
              storage: "file",
              max_age: retentionMs! * 1e6,
            }),
        );
        queue.retentionMs = config.max_age / 1e6 || Infinity;
      }
      return queue;
    } catch (cause) {
      const why = /jetstream.*not enabled|no responders/i.test(messageOf(cause))
        ? "JetStream is not enabled on the server (start it with -js)"
        : /timeout|closed/i.test(messageOf(cause))
        ? `the NATS server does not answer (${messageOf(cause)})`
        : messageOf(cause);
      throw new Error(`Cannot open cluster "${name}": ${why}`, { cause });
    }
  }

  stream(kind: "task" | "result"): string {
    return `WEIR_${this.name}_${kind}s`;
  }

  /** Tasks, results and `started` notices have one subject for each run. */
  subject(kind: "task" | "result" | "started" | "cancel" | "ping" | "alive", run?: string): string {
    return `weir.${this.name}.${kind}${run ? `.${run}` : ""}`;
  }

  get maxPayload(): number {
    return this.connection.info?.max_payload ?? 1_048_576;
  }

  /** The bytes that the items of one message may take. */
  get room(): number {
    return this.maxPayload - OVERHEAD;
  }

  tooLarge(action: string, size: number): RangeError {
    const why = `the server's max_payload of ${this.maxPayload} leaves room for ${this.room}`;
    return ownError(new RangeError(`Cannot ${action}: it takes ${size} bytes, and ${why}`));
  }

  /** Sends a notice that may be lost. */
  tell(subject: string, notice: object): void {
    try {
      this.connection.publish(subject, JSON.stringify(notice));
    } catch {
      // The connection is closing, which whoever waits for a stored message will find out.
    }
  }

  listen(subject: string, listener: (notice: Record<string, never>) => void): () => void {
    const subscription = this.connection.subscribe(subject, {
      callback(error, message) {
        if (!error) listener(parseObject(message.string()));
      },
    });
    return () => subscription.unsubscribe();
  }

  /** Stores a message, trying again for as long as it is `wanted`. Its id makes that safe. */
  async store(subject: string, text: string, wanted: () => boolean): Promise<number> {
    const msgID = crypto.randomUUID();
    while (true) {
      try {
        return (await this.client.publish(subject, text, { msgID, retries: 1 })).seq;
      } catch (error) {
        if (this.connection.isClosed() || !wanted()) throw error;
        await sleep(100);
      }
    }
  }
}
