import { check, checkInteger, signalOf } from "../../stream/base/check.ts";
import { sleep } from "../../stream/base/timer.ts";
import { messageOf } from "../executor/error_codec.ts";
import { bindingOf } from "../executor/task.ts";
import { WorkerPool } from "../pool/worker_pool.ts";
import { checkCluster, findOrMake, Queue } from "./jetstream.ts";
import { ClusterNode } from "./serving/cluster_node.ts";
import type { ClusterOptions, NatsConnection } from "./types.ts";

/** The options of {@linkcode serveCluster}. */
export interface ServeClusterOptions extends ClusterOptions {
  /** Makes the node take no more work, finish what it holds, and return. */
  signal?: AbortSignal | undefined;
  /** How long a dead node's work waits to go to another. The first node sets it. The default is 10 s. */
  leaseMs?: number | undefined;
  /** How often a task may be lost with its node before it fails. The default is 3. */
  maxTries?: number | undefined;
  /** Is called once the node is taking work. */
  onReady?: (() => void) | undefined;
  /** Is told of trouble that the node survives, such as a malformed message. By default it is logged. */
  onError?: ((error: Error) => void) | undefined;
}

const CONSUMER = "nodes";
/** The shortest wait that the client allows for a pull, and so the longest that a stop waits for one. */
const PULL_MS = 1000;

/**
 * Makes this process a node of a cluster: it runs the cluster's tasks on `pool`, one message for each
 * Worker at a time, until `signal` aborts. The connection and the pool are lent.
 *
 * @example
 * ```ts ignore
 * await using pool = new WorkerPool(new URL("./tasks.ts", import.meta.url));
 * await serveCluster(await connect({ servers: "nats.internal" }), pool, { signal });
 * ```
 */
export async function serveCluster<Module>(
  connection: NatsConnection,
  pool: WorkerPool<Module>,
  options: ServeClusterOptions = {},
): Promise<void> {
  const action = "serve a cluster";
  const cluster = checkCluster(action, connection, options);
  check(pool instanceof WorkerPool, action, "the pool must be a WorkerPool", pool);
  const signal = signalOf(action, options);
  const {
    leaseMs = 10_000,
    maxTries = 3,
    onReady,
    onError = (error: Error) => console.error(error.message),
  } = options;
  checkInteger(action, "leaseMs", leaseMs, 1);
  checkInteger(action, "maxTries", maxTries, 1);
  const { executor } = bindingOf((pool as WorkerPool).task(""))!;

  // A node whose module does not load would take the cluster's work only to fail it.
  await (pool as WorkerPool).task("")(undefined).catch((error) =>
    error instanceof TypeError || Promise.reject(error)
  );
  const queue = await Queue.open(connection, cluster);
  const stream = queue.stream("task");
  // The server's defaults of 1,000 messages in hand and 512 pulls would cap the cluster's Workers.
  const wanted = {
    durable_name: CONSUMER,
    ack_policy: "explicit",
    ack_wait: leaseMs * 1e6,
    max_ack_pending: -1,
    max_waiting: 100_000,
  };
  const { consumers } = queue.manager;
  const { config } = await findOrMake(
    () => consumers.info(stream, CONSUMER),
    () => consumers.add(stream, wanted),
  );
  const consumer = await queue.client.consumers.get(stream, CONSUMER);
  const node = new ClusterNode(queue, executor, {
    leaseMs: config.ack_wait / 1e6,
    maxTries,
    onError,
  });

  async function work(): Promise<void> {
    while (!signal?.aborted && !connection.isClosed()) {
      try {
        const message = await consumer.next({ expires: PULL_MS });
        if (message && signal?.aborted) message.nak();
        else if (message) await node.take(message);
      } catch (cause) {
        onError(new Error(`Cannot take work from the cluster: ${messageOf(cause)}`, { cause }));
        await sleep(PULL_MS);
      }
    }
  }

  try {
    onReady?.();
    await Promise.all(Array.from({ length: executor.width() }, work));
  } finally {
    await node.close();
  }
  if (!signal?.aborted) throw new Error(`Cannot ${action}: the NATS connection is closed`);
}
