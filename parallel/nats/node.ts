/**
 * The command that serves a task module as a node of a cluster. Run it with `--help` for its flags.
 * On SIGTERM or Ctrl-C it finishes what it holds, and exits.
 *
 * @module
 */
import process from "node:process";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { messageOf } from "../executor/error_codec.ts";
import { loadPoolConfig } from "../pool/load_config.ts";
import { WorkerPool } from "../pool/worker_pool.ts";
import { succeedsWithin } from "./failures.ts";
import { optional } from "./optional.ts";
import { serveCluster } from "./serve_cluster.ts";
import type { NatsConnection } from "./types.ts";

const USAGE = `Usage: node.ts MODULE [--server URL] [--name NAME] [--workers N] [--config FILE]
               [--lease MS] [--max-tries N] [--replicas N]

--server defaults to $NATS_URL, or 127.0.0.1:4222. NATS_TOKEN, or NATS_USER and NATS_PASSWORD,
authenticate. Pool options come from --config and from variables such as WEIR_CPUSET.`;

interface Transport {
  connect(
    options: object,
  ): Promise<NatsConnection & { flush(): Promise<void> }>;
}

async function main(): Promise<void> {
  const text = { type: "string" } as const;
  const { values, positionals } = parseArgs({
    args: process.argv.slice(2),
    allowPositionals: true,
    options: {
      server: text,
      name: text,
      workers: text,
      config: text,
      lease: text,
      "max-tries": text,
      replicas: text,
      help: { type: "boolean" },
    },
  });
  if (values.help) return console.log(USAGE);
  if (positionals.length !== 1) throw new Error(`expected one task module\n${USAGE}`);
  const module = /^\w\w+:/.test(positionals[0]) ? positionals[0] : pathToFileURL(positionals[0]);
  const args = values.workers === undefined ? [] : [`--weir-workers=${values.workers}`];
  const pool = new WorkerPool(
    module,
    await loadPoolConfig({ file: values.config, envPrefix: "WEIR", args }),
  );

  const { NATS_URL = "127.0.0.1:4222", NATS_TOKEN: token, NATS_USER: user, NATS_PASSWORD: pass } =
    process.env;
  const servers = (values.server ?? NATS_URL).split(",");
  const { connect } = await optional<Transport>("@nats-io/transport-node");
  const connection = await connect({
    servers,
    token,
    user,
    pass,
    timeout: 5000,
    maxReconnectAttempts: -1,
    reconnectTimeWait: 500,
  })
    .catch((cause) =>
      Promise.reject(new Error(`Cannot connect to the NATS server: ${messageOf(cause)}`))
    );

  const stop = new AbortController();
  for (const name of ["SIGTERM", "SIGINT"]) {
    process.once(name, () => {
      console.log("finishing");
      stop.abort();
    });
  }
  const [leaseMs, maxTries, replicas] = [values.lease, values["max-tries"], values.replicas].map((
    flag,
  ) => flag === undefined ? undefined : Number(flag));
  const onReady = (): void =>
    console.log(`serving ${positionals[0]} on ${pool.stats().workers} Workers`);
  const serving = serveCluster(connection, pool, {
    name: values.name,
    leaseMs,
    maxTries,
    replicas,
    signal: stop.signal,
    onReady,
  });
  await Promise.allSettled([serving]);
  // The last acknowledgements are still to be sent.
  const closing = Promise.all([succeedsWithin(2000, connection.flush()), pool.close()]);
  await serving.finally(() => closing);
}

main().then(() => process.exit(0), (error) => {
  console.error(`weir node: ${messageOf(error)}`);
  process.exit(1);
});
