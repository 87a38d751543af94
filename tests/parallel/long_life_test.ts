import assert from "node:assert/strict";
import { collect, from, loadPoolConfig, parMap, range, transfer, WorkerPool } from "../../mod.ts";
import { failure, test, until, upTo, watch } from "../support/harness.ts";
import { poolTest, sharedTest } from "../support/pools.ts";
import { TASKS } from "../support/tasks_url.ts";

/** A pool that counts its set-ups and its teardowns in the first two of `shared`. */
function countingTest(name, options, fn) {
  const shared = new Int32Array(new SharedArrayBuffer(8));
  const [setup, teardown] = [0, 1].map((at) => ({ task: "count", argument: [shared, at] }));
  poolTest(name, { ...options, setup, teardown }, (pool) => fn(pool, shared));
}

countingTest(
  "an idle Worker stops, and starts again on demand",
  { workers: 1, idleMs: 5 },
  async (pool, counts) => {
    const ids = [];
    for (const round of [1, 2]) {
      ids.push(await pool.task("whoami")());
      await until(() => pool.stats().threads.length === 0);
      assert.deepEqual([...counts, pool.stats().restarts], [round, round, 0]);
    }
    assert.notEqual(ids[0], ids[1]);
  },
);

sharedTest(
  "a Worker with an open stream is not idle",
  { workers: 1, idleMs: 1 },
  async (pool, shared) => {
    const items = (await pool.task("counting")(shared)).values();
    for (const n of upTo(200)) assert.equal((await items.next()).value, n);
    await items.return();
    await until(() => pool.stats().threads.length === 0);
  },
);

countingTest(
  "recycling loses and repeats no call",
  { workers: 2, recycleAfter: 700 },
  async (pool, counts) => {
    const shared = new Int32Array(new SharedArrayBuffer(4));
    const each = (name, item) =>
      collect(from(upTo(3000, item)).pipeThrough(parMap(pool.task(name))));
    const [tickets, ids] = await Promise.all([each("ticket", () => shared), each("whoami")]);
    assert.deepEqual(tickets.sort((a, b) => a - b), upTo(3000));
    for (const id of new Set(ids)) assert(ids.filter((other) => other === id).length <= 700);
    await pool.close();
    assert(counts[0] >= 6000 / 700 && counts[0] === counts[1], `${counts}`);
  },
);

poolTest(
  "a Worker is recycled after exactly so many calls",
  { workers: 1, recycleAfter: 3 },
  async (pool) => {
    assert.deepEqual(await collect(range(0, 7).pipeThrough(parMap(pool.task("leak")))), [
      1,
      2,
      3,
      1,
      2,
      3,
      1,
    ]);
  },
);

poolTest("recycling lets a stream go on, even one that the pool feeds", {
  workers: 1,
  recycleAfter: 1,
}, async (pool) => {
  assert.equal(await pool.task("total")(range(0, 3).pipeThrough(parMap(pool.task("double")))), 6);
  await until(() => pool.stats().threads.length === 0);
});

countingTest("a forced close runs no teardown", { workers: 1 }, async (pool, counts) => {
  await pool.task("echo")();
  await pool.close({ force: true });
  assert.deepEqual([...counts], [1, 0]);
});

for (
  const [task, why] of [["fail", /too late/], ["never", /timed out after 100 ms/], ["quit", /died/]]
) {
  const options = {
    workers: 1,
    grace: task === "never" ? 20 : 10_000,
    teardown: { task, argument: "too late" },
  };
  poolTest(`close reports a teardown that does not end well: ${task}`, options, async (pool) => {
    await pool.task("echo")();
    const { message } = await failure(pool.close());
    assert.match(message, /^Cannot tear down Worker weir-0000/);
    assert.match(message, why);
    assert.deepEqual(pool.stats().threads, []);
  });
}

sharedTest(
  "each runs once on every live Worker, ahead of the queue",
  { workers: 2 },
  async (pool, shared) => {
    assert.deepEqual(await pool.each("where"), []);
    const holding = upTo(2, () => pool.task("hold")(shared));
    await until(() => Atomics.load(shared, 0) === 2);
    const queued = upTo(4, () => pool.task("loaded")());
    const loading = watch(pool.each("load", "new"));
    assert.equal((await failure(pool.each("load", "late", { timeout: 1 }))).name, "TimeoutError");
    Atomics.store(shared, 1, 1);
    await Promise.all([...holding, loading.done]);
    assert.deepEqual([loading.value, await Promise.all(queued)], [
      ["new", "new"],
      upTo(4, () => "new"),
    ]);
    assert.deepEqual((await pool.each("where")).sort(), ["weir-0000", "weir-0001"]);
    assert.equal((await failure(pool.each("failOn", "weir-0001"))).message, "no GPU");
    const buffer = new ArrayBuffer(1);
    assert.match(
      (await failure(pool.each("echo", transfer(buffer, [buffer])))).message,
      /needs a copy/,
    );
  },
);

poolTest("each leaves out a Worker that dies before its turn", { workers: 1 }, async (pool) => {
  await pool.task("echo")();
  const dying = failure(pool.task("quit")());
  assert.deepEqual(await pool.each("where"), []);
  await dying;
  await pool.task("echo")();
  assert.equal((await failure(pool.each("quit"))).name, "WorkerCrashError");
  await pool.idle();
});

test("a Worker over its resourceLimits dies alone, or asking for them is an error", async () => {
  const options = { workers: 1, resourceLimits: { maxOldGenerationSizeMb: 32 } };
  assert.throws(() => new WorkerPool(() => {}, options), /Cannot give Workers resourceLimits/);
  if (!globalThis.process || globalThis.Deno || globalThis.Bun) {
    return assert.throws(() => new WorkerPool(TASKS, options), /only Node/);
  }
  const pool = new WorkerPool(TASKS, options);
  const { name, message } = await failure(pool.task("hog")());
  assert.deepEqual([name, /memory/.test(message), await pool.task("echo")(1)], [
    "WorkerCrashError",
    true,
    1,
  ]);
  await pool.close();
});

test("the options for a long life are checked, and can be loaded", async () => {
  const args = [
    "--weir-idle-ms=5",
    "--weir-recycle-after=9",
    '--weir-resource-limits={"stackSizeMb":8}',
  ];
  assert.deepEqual(await loadPoolConfig({ args }), {
    idleMs: 5,
    recycleAfter: 9,
    resourceLimits: { stackSizeMb: 8 },
  });
  const mistakes = [{ idleMs: 0 }, { recycleAfter: 1.5 }, { teardown: "close" }, {
    resourceLimits: { heap: 1 },
  }, { resourceLimits: { stackSizeMb: -1 } }];
  for (const options of mistakes) {
    assert.throws(() => new WorkerPool(TASKS, options), new RegExp(Object.keys(options)[0]));
  }
});
