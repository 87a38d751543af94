// A pool with several users, and with a workload that changes.

import assert from "node:assert/strict";
import {
  attempt,
  collect,
  from,
  map,
  parMap,
  parRoute,
  range,
  transfer,
  WorkerPool,
  zip,
} from "../../mod.ts";
import { bytes, failure, outcome, quiet, test, text, until, upTo } from "../support/harness.ts";
import { poolTest, sharedTest } from "../support/pools.ts";
import { probe } from "../support/probe.ts";
import { TASKS } from "../support/tasks_url.ts";

const MIB = 2 ** 20;
const counters = (count) => new Int32Array(new SharedArrayBuffer(4 * count));

poolTest("batches survive chained stages, zip and parRoute", { workers: 1 }, async (pool) => {
  const numbers = () => range(0, 20_000);
  const echo = () => parMap(pool.task("contextId"));
  const jobs = [
    () => numbers().pipeThrough(parMap(pool.task("echo"))).pipeThrough(echo()),
    () =>
      zip([numbers().pipeThrough(echo()), numbers().pipeThrough(echo())]).pipeThrough(
        map(([id]) => id),
      ),
    () =>
      numbers().pipeThrough(
        parRoute((n) => attempt(pool.task(n % 2 ? "contextId" : "contextIdToo"))),
      ).pipeThrough(map(({ value }) => value)),
  ];
  for (const job of jobs) {
    const batches = new Set(await collect(job())).size;
    assert(batches < 1000, `${batches} batches`);
  }
});

sharedTest("two pipelines are served in turn", { workers: 1 }, async (pool, shared) => {
  const tickets = () =>
    collect(
      from(upTo(40, () => shared)).pipeThrough(
        parMap(pool.task("ticket"), { concurrency: 40, timeout: 60_000 }),
      ),
    );
  const [first, second] = await Promise.all([tickets(), tickets()]);
  assert.deepEqual([first, second], [upTo(40, (i) => 2 * i), upTo(40, (i) => 2 * i + 1)]);
});

poolTest("heavy items after tiny ones are bounded in bytes", { workers: 2 }, async (pool) => {
  const heavy = [() => "x".repeat(4 * MIB), () => ({ parts: [new Float64Array(MIB / 2)] })];
  for (const make of heavy) {
    const source = probe({ item: (i) => i < 20_000 ? i : make() });
    const results = from(source.stream).pipeThrough(parMap(pool.task("echo"))).values();
    for (let read = 1; read <= 20_020; read++) {
      await results.next();
      const ahead = source.pulls - Math.max(read, 20_000);
      assert(ahead <= 17, `${ahead} heavy items ahead`);
    }
    await results.return();
  }
});

poolTest("weight and maxWeight replace the estimate", { workers: 2 }, async (pool) => {
  const source = probe();
  const options = { weight: () => 10, maxWeight: 30, concurrency: 100 };
  const results = from(source.stream).pipeThrough(parMap(pool.task("echo"), options)).values();
  await results.next();
  await pool.idle().then(quiet);
  assert.equal(source.pulls, 1 + 3 + 1);
  await results.return();
  assert.throws(() => parMap(pool.task("echo"), { maxWeight: 0 }), /maxWeight must/);
});

sharedTest(
  "results that fill the budget leave order and completeness alone",
  { workers: 2 },
  async (pool, shared) => {
    const lengths = upTo(6000, (i) => i % 500 === 499 ? 200_000 : i % 7);
    const results = from(lengths.map((length) => [shared, length]))
      .pipeThrough(parMap(pool.task("sized"), { maxWeight: 300_000 }))
      .pipeThrough(map(({ data }) => data[0].length));
    assert.deepEqual(await collect(results), lengths);
    assert.equal(shared[0], lengths.filter(Boolean).length);
  },
);

/** Item 3000 fails on one pool, once item `blocked` is keeping a Worker of the other busy. */
async function besideStubborn(blocked, onFailed) {
  const [steady, failing] = upTo(2, () => new WorkerPool(TASKS, { workers: 1, grace: 20 }));
  const runs = counters(4001);
  const items = upTo(4000, (n) => n === 3000 ? [runs, blocked] : [runs, n, n === blocked]);
  const [failAfter, stubborn] = [failing.task("failAfter"), steady.task("stubborn")];
  const choose = (item) => item.length === 2 ? failAfter : stubborn;
  const ending = outcome(from(items).pipeThrough(parRoute(choose, { concurrency: 4000 })));
  await until(() => failing.stats().failed === 1);
  await onFailed(steady);
  Atomics.store(runs, 4000, 1);
  const result = await ending;
  await Promise.all([steady.close(), failing.close()]);
  assert(runs.every((count) => count <= 1), "a call ran twice");
  return result;
}

test("a long call is not cut short for the abort of its neighbours", async () => {
  const { items, error } = await besideStubborn(2990, async (pool) => {
    // Only time can show that the grace has run out.
    await failure(pool.task("echo")(1, { timeout: 300 }));
    assert.equal(pool.stats().restarts, 0);
  });
  assert.deepEqual([items, error.message], [upTo(3000), "failed elsewhere"]);
});

test("the calls that are lost with a replaced Worker do not run again", async () => {
  const { items, error } = await besideStubborn(
    3001,
    (pool) => until(() => pool.stats().restarts === 1),
  );
  assert.deepEqual(items, upTo(items.length));
  assert.match(error.message, items.length === 3000 ? /failed elsewhere/ : /was replaced/);
});

sharedTest("one Worker that fails its set-up leaves the others serving", {
  workers: 4,
  setup: { task: "failOn", argument: "weir-0000" },
}, async (pool, shared) => {
  assert.equal(await pool.task("echo")(1), 1);
  const names = await Promise.all(upTo(12, () => pool.task("meetOrName")(shared)));
  assert.deepEqual([...new Set(names)].sort(), ["weir-0001", "weir-0002", "weir-0003"]);
});

poolTest(
  "a task may fill one object or buffer again for each result",
  { workers: 1 },
  async (pool) => {
    const records = await collect(range(0, 900).pipeThrough(parMap(pool.task("fillRecord"))));
    assert.deepEqual(records, upTo(900, (n) => ({ n, list: [n] })));
    const results = await collect(range(0, 900).pipeThrough(parMap(pool.task("fillScratch"))));
    assert.deepEqual(
      results.map((result) => result.bytes ? [result.n, result.bytes[0]] : [result[0], result[0]]),
      upTo(900, (n) => [n, n]),
    );
  },
);

poolTest("a transfer leaves alone a buffer that others may share", { workers: 1 }, async (pool) => {
  const both = bytes("minetheirs");
  // Bun gives a small Buffer memory of its own.
  const pooled = globalThis.Buffer && !globalThis.Bun ? [globalThis.Buffer.from("mine")] : [];
  const small = [both.subarray(0, 4), ...pooled];
  for (const view of small) {
    const back = await pool.task("echo")(transfer({ view }, [view.buffer]));
    assert.deepEqual([text(back.view.buffer), text(view)], ["mine", "mine"]);
  }
  const large = new Uint8Array(MIB).subarray(8);
  assert.deepEqual(await pool.task("bufferSizes")(transfer({ views: [large] }, [large.buffer])), [
    MIB,
  ]);
  assert.equal(large.length, 0);
});

poolTest(
  "a view stays on its buffer when the value holds all of that",
  { workers: 1 },
  async (pool) => {
    const buffer = new ArrayBuffer(8);
    const value = {
      buffer,
      view: new Uint8Array(buffer, 2, 2),
      match: "ab".match(/b/),
      error: new Error(),
    };
    value.self = value;
    const back = await pool.task("echo")(value);
    assert.deepEqual([
      back.view.buffer === back.buffer,
      back.view.byteOffset,
      back.match.index,
      back.self === back,
    ], [true, 2, 1, true]);
  },
);

poolTest("an argument that is too deep fails its own call alone", { workers: 1 }, async (pool) => {
  for (const depth of [3000, globalThis.Bun ? 50_000 : 20_000]) {
    const deep = upTo(depth).reduce((inner) => ({ inner }), {});
    const items = upTo(600, (n) => n === 500 ? deep : n);
    const results = await collect(from(items).pipeThrough(parMap(attempt(pool.task("whoami")))));
    // Some runtimes can clone the first of these.
    const failed = results.flatMap(({ ok, error }, n) => ok ? [] : [`${n} ${error.name}`]);
    assert.match(
      failed.join(),
      depth === 3000 ? /^(500 DataCloneError)?$/ : /^500 DataCloneError$/,
    );
  }
}, { ignore: !globalThis.process });
