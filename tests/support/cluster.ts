import { connect } from "npm:@nats-io/transport-node@3.4.0";
import { jetstream, jetstreamManager } from "npm:@nats-io/jetstream@3.4.0";
import { startNode, startServer } from "../../examples/cluster/local.ts";
import { ClusterPool } from "../../parallel/nats/mod.ts";
import { onPath } from "../../scripts/programs.ts";
import { CLUSTER_TASKS } from "./system.ts";

export const NO_NATS = !onPath("nats-server");

/** Runs `fn` with a real server, whose nodes are processes of their own. All end with the test. */
export function clusterTest(name, fn) {
  // The NATS clients leave timers of their own behind, so the leak checks are off.
  Deno.test(name, { ignore: NO_NATS, sanitizeOps: false, sanitizeResources: false }, async () => {
    await using stack = new AsyncDisposableStack();
    const folder = stack.adopt(
      await Deno.makeTempDir({ prefix: "weir-test-" }),
      (path) => Deno.remove(path, { recursive: true }),
    );
    let server = await startServer(folder);
    stack.defer(() => server.stop());
    const options = { servers: server.url, maxReconnectAttempts: -1, reconnectTimeWait: 100 };
    const connection = stack.adopt(await connect(options), (connection) => connection.close());
    const manager = await jetstreamManager(connection);
    await fn({
      folder,
      connection,
      url: server.url,
      client: jetstream(connection),
      pool: (options) =>
        stack.adopt(new ClusterPool(connection, options), (pool) => pool.close({ force: true })),
      node: async (...flags) =>
        stack.use(
          await startNode(CLUSTER_TASKS, server.url, "--workers", "1", "--lease", "1500", ...flags),
        ),
      stopServer: (signal) => server.stop(signal),
      startServer: async () => server = await startServer(folder, server.port),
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
