// What happens to a cluster in the course of months: deploys, restarts, pauses and mistakes.

import assert from "node:assert/strict";
import { jetstreamManager } from "npm:@nats-io/jetstream@3.4.0";
import { connect } from "npm:@nats-io/transport-node@3.4.0";
import { startNode, startServer } from "../../examples/cluster/local.ts";
import { collect, parMap, range } from "../../mod.ts";
import { ClusterPool } from "../../parallel/nats/mod.ts";
import { clusterTest, survives } from "../support/cluster.ts";
import { block, failure, until, upTo } from "../support/harness.ts";
import { CLUSTER_TASKS, marks } from "../support/system.ts";
import { TASKS } from "../support/tasks_url.ts";

const storedTasks = (cluster, count) =>
  until(() => cluster.stored().then(([tasks]) => tasks === count, () => false));

clusterTest("a rolling restart of all nodes fails none of 10,000 items", async (cluster) => {
  const start = () => cluster.node("--workers", "2", "--max-tries", "1");
  const nodes = await Promise.all([start(), start()]);
  await survives(cluster.pool(), async () => {
    for (const node of nodes) {
      assert.equal((await node.stop("SIGTERM")).code, 0);
      await start();
    }
  });
});

clusterTest("a call that comes as an idle node is stopping runs", async (cluster) => {
  const [node, pool] = [await cluster.node("--workers", "8"), cluster.pool()];
  await pool.task("echo")(0);
  const stopping = node.stop("SIGTERM");
  await until(() => node.log.includes("finishing"));
  const [result] = await Promise.all([pool.task("echo")(1), cluster.node(), stopping]);
  assert.equal(result, 1);
});

clusterTest("a caller that closes leaves another's queued calls alone", async (cluster) => {
  const [path, idle, busy] = [`${cluster.folder}/held`, cluster.pool(), cluster.pool()];
  await cluster.node();
  await idle.task("echo")(0);
  const held = busy.task("holdFile")(path);
  await until(() => marks(path).length === 1);
  const queued = busy.task("echo")(1, { timeout: 20_000 });
  await storedTasks(cluster, 2);
  await idle.close();
  await Deno.writeTextFile(`${path}.go`, "");
  assert.deepEqual([await held, await queued], ["released", 1]);
});

clusterTest(
  "nodes and callers go on when the server comes back with an empty store",
  async (cluster) => {
    await cluster.node();
    const pool = cluster.pool({ waitMs: 30_000 });
    const large = () => pool.task("bytesOf")(2e6);
    await large();
    await survives(
      pool,
      () => cluster.stopServer().then(cluster.startEmptyServer),
    );
    assert.equal((await large()).length, 2e6);
  },
);

clusterTest("a node exits on SIGTERM while the server is down", async (cluster) => {
  const [path, node] = [`${cluster.folder}/held`, await cluster.node("--workers", "2")];
  failure(cluster.pool().task("holdFile")(path));
  await until(() => marks(path).length === 1);
  await cluster.stopServer();
  await Deno.writeTextFile(`${path}.go`, "");
  let exit;
  node.stop("SIGTERM").then((status) => exit = status);
  await until(() => exit);
  assert.equal(exit.code, 0);
});

clusterTest("a caller that is paused for longer than waitMs goes on", async (cluster) => {
  await cluster.node();
  await survives(cluster.pool({ waitMs: 2000 }), () => block(3000));
});

clusterTest("a node that lacks a task leaves it to one that has it", async (cluster) => {
  cluster.stack.use(await startNode(TASKS, cluster.url, "--workers", "2"));
  await cluster.node();
  const task = cluster.pool().task("slowEcho");
  assert.deepEqual(await Promise.all(upTo(40, task)), upTo(40));
  assert.deepEqual(await collect(range(0, 500).pipeThrough(parMap(task))), upTo(500));
});

/** The subjects that the docs list for a role, as a server's permissions. */
function permissionsOf(role, without) {
  const rows = Deno.readTextFileSync(new URL("../../docs/cluster.md", import.meta.url)).split("\n")
    .filter((line) => /^\| `(\$|weir|_INBOX)/.test(line) && !(without && line.includes(without)))
    .map((line) => line.split("|").map((cell) => cell.trim()));
  const allowed = (action) =>
    JSON.stringify(
      rows.filter((cells) => cells[role === "caller" ? 2 : 3].includes(action))
        .map((cells) => cells[1].replaceAll("`", "").replaceAll("NAME", "weir")),
    );
  return `{ publish: { allow: ${allowed("pub")} }, subscribe: { allow: ${allowed("sub")} } }`;
}

const withUsers = (without) =>
  `no_auth_user: admin
  authorization { users: [
    { user: admin, password: p }
    ${
    ["caller", "node"].map((user) =>
      `{ user: ${user}, password: p, permissions: ${permissionsOf(user, without)} }`
    ).join("\n")
  }
  ] }`;

async function asUsers({ url, stack }) {
  Deno.env.set("NATS_USER", "node");
  Deno.env.set("NATS_PASSWORD", "p");
  const starting = startNode(CLUSTER_TASKS, url, "--workers", "1", "--lease", "1500");
  for (const name of ["NATS_USER", "NATS_PASSWORD"]) Deno.env.delete(name);
  const node = stack.use(await starting);
  const connection = stack.adopt(
    await connect({ servers: url, user: "caller", pass: "p" }),
    (opened) => opened.close(),
  );
  const denied = [];
  (async () => {
    for await (const { error } of connection.status()) if (error) denied.push(error.message);
  })();
  return {
    node,
    denied,
    pool: stack.adopt(new ClusterPool(connection), (pool) => pool.close({ force: true })),
  };
}

clusterTest("the subjects that the docs list are enough", async (cluster) => {
  const { node, pool, denied } = await asUsers(cluster);
  assert.equal((await pool.task("echo")(new Uint8Array(2e6))).length, 2e6);
  const path = `${cluster.folder}/held`;
  const calls = [pool.task("holdFile")(path), pool.task("echo")(new Uint8Array(2e6))].map(failure);
  await storedTasks(cluster, 2);
  await pool.close({ force: true });
  await Promise.all(calls);
  await storedTasks(cluster, 0);
  await node.stop("SIGTERM");
  assert.deepEqual([denied, node.log.slice(1)], [[], ["finishing"]]);
}, withUsers());

clusterTest("denied acknowledgements are a clear error on both sides", async (cluster) => {
  const { node, pool } = await asUsers(cluster);
  const path = `${cluster.folder}/once`;
  await Deno.writeTextFile(`${path}.go`, "");
  await pool.task("holdFile")(path);
  assert.equal((await node.status).code, 1);
  assert.match(node.log.at(-1), /may not take or acknowledge tasks.*\$JS\.ACK\.WEIR_weir_tasks/);
  assert.match(
    (await failure(pool.task("echo")(1))).message,
    /may not take or acknowledge results/,
  );
  assert.deepEqual(marks(path), ["started"]);
}, withUsers("$JS.ACK"));

clusterTest(
  "on three servers with three replicas, all goes on when the leader is killed",
  async ({ folder, stack }) => {
    const listeners = upTo(3, () => Deno.listen({ hostname: "127.0.0.1", port: 0 }));
    const routes = listeners.map(({ addr }) => `nats://127.0.0.1:${addr.port}`);
    for (const listener of listeners) listener.close();
    const servers = await Promise.all(routes.map(async (route, i) => {
      const flags = [
        "-n",
        `s${i}`,
        "--cluster_name",
        "weir",
        "--cluster",
        route,
        "--routes",
        routes.join(),
      ];
      return stack.use(await startServer(`${folder}/s${i}`, -1, ...flags));
    }));
    const urls = servers.map(({ url }) => url);
    const options = { servers: urls, maxReconnectAttempts: -1, reconnectTimeWait: 100 };
    const connection = stack.adopt(await connect(options), (opened) => opened.close());
    const open = () =>
      stack.adopt(
        new ClusterPool(connection, { replicas: 3 }),
        (pool) => pool.close({ force: true }),
      );
    for (const _ of upTo(2)) {
      stack.use(
        await startNode(
          CLUSTER_TASKS,
          urls.join(),
          "--workers",
          "1",
          "--lease",
          "1500",
          "--replicas",
          "3",
        ),
      );
    }
    const pool = open();
    await pool.task("bytesOf")(2e6);
    const { config, cluster } = await (await jetstreamManager(connection)).streams.info(
      "WEIR_weir_tasks",
    );
    assert.equal(config.num_replicas, 3);
    await survives(pool, async () => {
      await servers[cluster.leader.slice(1)].stop();
      assert.equal((await open().task("echo")(new Uint8Array(2e6))).length, 2e6);
    });
  },
);
