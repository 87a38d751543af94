import assert from "node:assert/strict";
import { connect } from "npm:@nats-io/transport-node@3.4.0";
import { jetstream, jetstreamManager } from "npm:@nats-io/jetstream@3.4.0";
import { startNode, startServer } from "../../examples/cluster/local.ts";
import { collect, inspect, parMap, range } from "../../mod.ts";
import { ClusterPool } from "../../parallel/nats/mod.ts";
import { onPath } from "../../scripts/programs.ts";
import { upTo } from "./harness.ts";
import { CLUSTER_TASKS } from "./system.ts";

export const NO_NATS = !onPath("nats-server");

/** Runs `fn` with a real server, whose nodes are processes of their own. All end with the test. */
export function clusterTest(name, fn, config = "") {
  // The NATS clients leave timers of their own behind, so the leak checks are off.
  Deno.test(name, { ignore: NO_NATS, sanitizeOps: false, sanitizeResources: false }, async () => {
    await using stack = new AsyncDisposableStack();
    const folder = stack.adopt(
      await Deno.makeTempDir({ prefix: "weir-test-" }),
      (path) => Deno.remove(path, { recursive: true }),
    );
    await Deno.writeTextFile(`${folder}/config`, config);
    const flags = config ? ["-c", `${folder}/config`] : [];
    let server = await startServer(folder, -1, ...flags);
    stack.defer(() => server.stop());
    const options = { servers: server.url, maxReconnectAttempts: -1, reconnectTimeWait: 100 };
    const connection = stack.adopt(await connect(options), (connection) => connection.close());
    const manager = await jetstreamManager(connection);
    await fn({
      folder,
      connection,
      url: server.url,
      manager,
      stack,
      client: jetstream(connection),
      pool: (options) =>
        stack.adopt(new ClusterPool(connection, options), (pool) => pool.close({ force: true })),
      node: async (...flags) =>
        stack.use(
          await startNode(CLUSTER_TASKS, server.url, "--workers", "1", "--lease", "1500", ...flags),
        ),
      stopServer: (signal) => server.stop(signal),
      startServer: async () => server = await startServer(folder, server.port, ...flags),
      startEmptyServer: async () => server = await startServer(`${folder}/empty`, server.port),
      /** The tasks, the results and the callers' consumers that the server has. */
      async stored() {
        const [tasks, results] = await Promise.all(
          ["tasks", "results"].map((kind) => manager.streams.info(`WEIR_weir_${kind}`)),
        );
        return [tasks.state.messages, results.state.messages, results.state.consumer_count];
      },
    });
  });
}

/** Runs 10,000 items, and calls `disturb` part of the way through. The last ones wait for it to end. */
export async function survives(pool, disturb) {
  let disturbance;
  const items = range(0, 10_000)
    .pipeThrough(inspect((n) => n === 9900 && disturbance))
    .pipeThrough(parMap(pool.task("slowEcho"), { lookahead: 2000 }))
    .pipeThrough(inspect((n) => void (n === 1000 && (disturbance = disturb()))));
  assert.deepEqual(await collect(items), upTo(10_000));
}
