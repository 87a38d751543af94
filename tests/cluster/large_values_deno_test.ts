import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { startNode } from "../../examples/cluster/local.ts";
import { attempt, collect, from, parMap } from "../../mod.ts";
import { clusterTest } from "../support/cluster.ts";
import { failure, gate, until, upTo } from "../support/harness.ts";
import { example, finished, marks, randomBytes } from "../support/system.ts";

const MIB = 2 ** 20;
const bucket = async ({ manager }) => (await manager.streams.info("OBJ_WEIR_weir_values")).state;

clusterTest(
  "large values make the trip both ways, and are removed with their calls",
  async (cluster) => {
    await cluster.node("--workers", "2");
    const pool = cluster.pool();
    const values = [...upTo(6, (i) => randomBytes(MIB - 3000 + 1000 * i)), {
      text: "é".repeat(MIB),
      bytes: randomBytes(9 * MIB),
    }];
    assert.deepEqual(await collect(from(values).pipeThrough(parMap(pool.task("echo")))), values);
    await until(async () => (await bucket(cluster)).messages === 0);
    assert.equal((await bucket(cluster)).consumer_count, 0);
  },
);

clusterTest("bytes travel as bytes", async (cluster) => {
  await cluster.node();
  const sizes = [];
  for (const kind of ["task", "result"]) {
    cluster.connection.subscribe(`weir.weir.${kind}.*`, {
      callback: (_, { data }) => sizes.push(data.length),
    });
  }
  await cluster.pool().task("echo")({ view: new Uint8Array(4 * MIB).subarray(5, 900_005) });
  await until(() => sizes.length === 2);
  assert(sizes.every((size) => size > 900_000 && size < 900_200), `${sizes}`);
});

clusterTest("a value over the limit is refused with both sizes", async (cluster) => {
  await cluster.node();
  const pool = cluster.pool();
  const length = 128 * MIB + 1;
  assert.match(
    (await failure(pool.task("echo")(new Uint8Array(length)))).message,
    /argument.* 1342177\d\d bytes.*134217728/,
  );
  assert.match(
    (await failure(pool.task("bytesOf")(length))).message,
    /result.* 1342177\d\d bytes.*134217728/,
  );
});

clusterTest("an abort and a forced close remove their large values", async (cluster) => {
  await cluster.node();
  const [pool, path] = [cluster.pool(), `${cluster.folder}/held`];
  const held = failure(pool.task("holdFile")(path));
  await until(() => marks(path).length === 1);
  for (const end of [(controller) => controller.abort(), () => pool.close({ force: true })]) {
    const controller = new AbortController();
    const queued = failure(pool.task("echo")(new Uint8Array(2 * MIB), controller));
    await until(async () => (await cluster.stored())[0] === 2);
    await Promise.all([end(controller), queued]);
    await until(async () => (await bucket(cluster)).messages === 0);
  }
  await held;
});

clusterTest("a result that the stream refuses fails its own call at once", async (cluster) => {
  await cluster.node();
  const pool = cluster.pool();
  for (const kind of ["results", "tasks"]) {
    await cluster.manager.streams.update(`WEIR_weir_${kind}`, { max_msg_size: 4000 });
  }
  const lengths = upTo(2000, (n) => n === 1500 ? 5000 : 10);
  for (
    const [name, items] of [["bytesOf", lengths], [
      "echo",
      lengths.map((length) => new Uint8Array(length)),
    ]]
  ) {
    const results = await collect(from(items).pipeThrough(parMap(attempt(pool.task(name)))));
    assert.deepEqual(results.map(({ value }) => value?.length), lengths.with(1500, undefined));
    assert.match(results[1500].error.message, /did not store.*exceeds maximum/);
  }
  await cluster.manager.streams.update("WEIR_weir_results", { max_msg_size: 10 });
  assert.match(
    (await failure(pool.task("echo")(1))).message,
    /Cannot store a result.*exceeds maximum/,
  );
});

clusterTest(
  "a task of format 1 cannot have a large result, as its caller could not read one",
  async (cluster) => {
    await cluster.node();
    const result = gate();
    cluster.connection.subscribe("weir.weir.result.old", {
      callback: (_, message) => result.open(message.string()),
    });
    await cluster.client.publish(
      "weir.weir.task.old",
      '{"v":1,"id":0,"task":"bytesOf"}\n[2000000]',
    );
    assert.match(await result.promise, /^\{"v":1.*\n0 error .* 26\d{5} bytes.*1048576/);
  },
);

clusterTest(
  "pgzip runs on a cluster with the server's default settings",
  async ({ folder, url, stack }) => {
    const tasks = import.meta.resolve("../../examples/gzip_tasks.ts");
    for (const _ of upTo(2)) stack.use(await startNode(tasks, url, "--workers", "1"));
    const data = randomBytes(5 * MIB + 1);
    await Deno.writeFile(`${folder}/in`, data);
    const { code, stderr } = await finished(
      example("pgzip.ts", [`${folder}/in`, `${folder}/out`, "--cluster", url]),
    );
    assert.equal(code, 0, stderr);
    assert.deepEqual(new Uint8Array(gunzipSync(await Deno.readFile(`${folder}/out`))), data);
  },
);
