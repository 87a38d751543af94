// Starts a NATS server and two nodes, and counts primes on them: deno task cluster

import { fold, map, parMap, range } from "@weir/streams";
import { ClusterPool } from "@weir/streams/nats";
import { connect } from "npm:@nats-io/transport-node@3.4.0";
import { main } from "../support/cli.ts";
import { startNode, startServer } from "./local.ts";

await main("cluster", async (signal) => {
  await using started = new AsyncDisposableStack();
  const store = started.adopt(
    await Deno.makeTempDir({ prefix: "weir-cluster-" }),
    (path) => Deno.remove(path, { recursive: true }),
  );
  const { url } = started.use(await startServer(store));
  for (let i = 0; i < 2; i++) {
    started.use(await startNode(import.meta.resolve("./tasks.ts"), url, "--workers", "1"));
  }
  const connection = started.adopt(
    await connect({ servers: url }),
    (connection) => connection.close(),
  );

  // With `new WorkerPool(…)` on this line, the same job runs on this machine's cores.
  await using pool = new ClusterPool<typeof import("./tasks.ts")>(connection);
  const counts = range(0, 500)
    .pipeThrough(map((n): [number, number] => [n * 10_000, (n + 1) * 10_000]))
    .pipeThrough(parMap(pool.task("countPrimes")));
  const primes = await fold(counts, 0, (sum, count) => sum + count, { signal });
  console.log(
    `${primes} primes below 5,000,000, from ${pool.stats().done} tasks on ${pool.stats().nodes} nodes`,
  );
});
