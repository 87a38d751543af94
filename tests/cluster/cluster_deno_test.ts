import assert from "node:assert/strict";
import { jetstreamManager } from "npm:@nats-io/jetstream@3.4.0";
import { connect } from "npm:@nats-io/transport-node@3.4.0";
import { startNode, startServer } from "../../examples/cluster/local.ts";
import { attempt, collect, from, map, parMap, range } from "../../mod.ts";
import { ClusterPool } from "../../parallel/nats/mod.ts";
import { Queue } from "../../parallel/nats/jetstream.ts";
import { clusterTest, NO_NATS, survives } from "../support/cluster.ts";
import { failure, gate, test, until, upTo, watch } from "../support/harness.ts";
import { example, finished, marks } from "../support/system.ts";

const emptied = (cluster) => until(async () => `${await cluster.stored()}` === "0,0,0");

clusterTest(
  "10,000 items come out whole and in order when a node is killed, and another joins",
  async (cluster) => {
    const [doomed] = await Promise.all([cluster.node(), cluster.node()]);
    const pool = cluster.pool();
    await survives(pool, () => doomed.stop("SIGKILL").then(() => cluster.node()));
    await pool.close();
    await emptied(cluster);
  },
);

for (const signal of ["SIGTERM", "SIGKILL"]) {
  clusterTest(
    `10,000 items come out whole and in order when the server restarts after ${signal}`,
    async (cluster) => {
      const nodes = await Promise.all([cluster.node(), cluster.node()]);
      await survives(
        cluster.pool({ waitMs: 30_000 }),
        () => cluster.stopServer(signal).then(cluster.startServer),
      );
      for (const node of nodes) {
        assert.equal((await node.stop("SIGTERM")).code, 0);
      }
    },
  );
}

clusterTest(
  "a long task keeps its lease, and a node finishes it on SIGTERM and takes no more",
  async (cluster) => {
    const [path, pool, node] = [`${cluster.folder}/long`, cluster.pool(), await cluster.node()];
    let renewals = 0;
    cluster.connection.subscribe("weir.weir.started.*", { callback: () => renewals++ });
    const call = pool.task("holdFile")(path);
    await until(() => marks(path).length === 1);
    const queued = watch(pool.task("echo")(1));
    await until(() => renewals > 2);
    assert.equal(queued.settled, false, "the node had no room");
    await cluster.node();
    const stopping = node.stop("SIGTERM");
    await until(() => renewals > 9 && node.log.includes("finishing"));
    await Deno.writeTextFile(`${path}.go`, "");
    assert.deepEqual([await call, (await stopping).code, marks(path), queued.value], [
      "released",
      0,
      ["started"],
      1,
    ]);
  },
);

clusterTest(
  "a task that keeps killing its node fails, and the rest of its batch does not",
  async (cluster) => {
    let [deaths, over] = [0, false];
    let node = await cluster.node("--max-tries", "2");
    const supervisor = (async () => {
      while (await node.status, !over) deaths++, node = await cluster.node("--max-tries", "2");
    })();
    const task = attempt(cluster.pool({ waitMs: 30_000 }).task("killNodeAt"));
    const results = await collect(from(upTo(200, (n) => [n, 150])).pipeThrough(parMap(task)));
    over = true;
    await node.stop();
    await supervisor;
    assert.deepEqual(
      results.map(({ value, error }) => value ?? error.name),
      upTo(200).with(150, "WorkerCrashError"),
    );
    assert(deaths <= 3, `${deaths} deaths`);
  },
);

clusterTest("two runs at once see only their own results", async (cluster) => {
  await cluster.node("--workers", "2");
  const run = (sign) =>
    collect(
      from(upTo(3000, (n) => `${sign}${n}`)).pipeThrough(parMap(cluster.pool().task("echo"))),
    );
  assert.deepEqual(
    await Promise.all([run("+"), run("-")]),
    ["+", "-"].map((sign) => upTo(3000, (n) => `${sign}${n}`)),
  );
});

clusterTest("an abandoned run leaves nothing for good", async (cluster) => {
  const connection = await connect({ servers: cluster.url });
  const call = failure(new ClusterPool(connection, { retentionMs: 1000 }).task("echo")(1));
  await until(() => cluster.stored().then(([tasks]) => tasks === 1, () => false));
  await connection.close();
  assert.match((await call).message, /connection is closed/);
  await emptied(cluster);
});

clusterTest(
  "batches keep under the payload limit, and streams are refused",
  async (cluster) => {
    await cluster.node();
    const pool = cluster.pool();
    const lengths = [...upTo(3000, () => 1), ...upTo(30, () => 300_000)];
    const arrays = from(lengths).pipeThrough(parMap(pool.task("bytesOf"))).pipeThrough(
      parMap(pool.task("echo")),
    );
    assert.deepEqual(await collect(arrays.pipeThrough(map(({ length }) => length))), lengths);
    assert.match((await failure(pool.task("total")(range(0, 1)))).message, /stream cannot cross/);
    assert.match((await failure(pool.task("upToThenFail")(1))).message, /stream cannot cross/);
  },
);

clusterTest(
  "a malformed message takes no node down, and a malformed result is an error",
  async (cluster) => {
    const [node, pool] = [await cluster.node(), cluster.pool()];
    const junk = [
      "",
      "{",
      "null",
      '{"v":9,"id":1}\n[1]',
      '{"v":1,"id":1}',
      '{"v":1,"id":1,"task":{}}\n[1]',
      '{"v":1,"id":1,"task":"echo"}\n[[',
      '{"v":1,"id":1,"task":"echo"}',
      '{"v":2,"id":1,"task":"echo","sizes":[99]}\n[1]',
      '{"v":2,"id":1,"task":"echo","sizes":7}\n[1]',
      '{"v":2,"id":1,"task":"echo","sizes":[1]}\n[["Bytes",1],[2,3,4],"Function",0,1]x',
      '{"v":2,"id":1,"task":"echo","object":null}',
      '{"v":2,"id":1,"task":"echo","object":{"name":"a","nuid":">","size":1e15}}',
    ];
    for (const text of junk) {
      await cluster.client.publish("weir.weir.task.stranger", text);
      for (const subject of ["cancel", "alive", "ping"]) {
        cluster.connection.publish(
          `weir.weir.${subject}`,
          text,
        );
      }
    }
    assert.equal(await pool.task("echo")(1), 1);
    await until(() => node.log.some((line) => /version 9/.test(line)));

    const started = gate();
    cluster.connection.subscribe("weir.weir.started.*", {
      callback: (_, { subject }) => subject.endsWith("stranger") || started.open(subject),
    });
    const call = failure(pool.task("holdFile")(`${cluster.folder}/held`));
    await cluster.client.publish((await started.promise).replace("started", "result"), "junk");
    assert.match((await call).message, /Cannot read a result.*"junk"/);
  },
);

clusterTest("no node, no server and no JetStream each give a clear error", async (cluster) => {
  const pool = cluster.pool({ waitMs: 2000 });
  assert.match((await failure(pool.task("echo")(1))).message, /no node of cluster "weir"/);
  assert.match((await failure(startNode("file:///absent.js", cluster.url))).message, /absent\.js/);
  await cluster.stopServer();
  const [old, fresh, node] = await Promise.all(
    [pool.task("echo")(1), cluster.pool().task("echo")(1), cluster.node()].map(failure),
  );
  assert.match(old.message, /NATS server/);
  assert.match(fresh.message, /server does not answer/);
  assert.match(node.message, /Cannot connect to the NATS server/);

  await using plain = await startServer(undefined);
  const connection = await connect({ servers: plain.url });
  assert.match(
    (await failure(new ClusterPool(connection).task("echo")(1))).message,
    /JetStream is not enabled/,
  );
  await connection.close();
});

test("the cluster example counts its primes", async () => {
  assert.match((await finished(example("cluster/main.ts"))).stdout, /^348513 primes .* 2 nodes/);
}, { ignore: NO_NATS });

clusterTest("many can be the first to open a cluster", async (cluster) => {
  const connections = await Promise.all(upTo(6, () => connect({ servers: cluster.url })));
  for (let round = 0; round < 20; round++) {
    await Promise.all(
      connections.map((connection) =>
        Queue.open(connection, { name: `race${round}`, retentionMs: 1000 })
      ),
    );
  }
  await Promise.all(connections.map((connection) => connection.close()));
  const names = await (await jetstreamManager(cluster.connection)).streams.names().next();
  assert.equal(names.length, 40);
});
