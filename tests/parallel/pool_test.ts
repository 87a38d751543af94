import assert from "node:assert/strict";
import { collect, delimited, from, parMap, range, transfer } from "../../mod.ts";
import { bytes, failure, outcome, text, until, upTo, watch } from "../support/harness.ts";
import { poolTest, sharedTest } from "../support/pools.ts";

poolTest(
  "a task runs on a Worker, and any cloneable value makes the trip",
  { workers: 1 },
  async (pool) => {
    for (
      const value of [undefined, null, 1n, new Map([[1, new Date(0)]]), bytes("abc").subarray(1)]
    ) {
      assert.deepEqual(await pool.task("echo")(value), value);
    }
  },
);

sharedTest("two Workers run at the same time", { workers: 2 }, async (pool, shared) => {
  const workers = await collect(
    from([[shared, 2], [shared, 2]]).pipeThrough(parMap(pool.task("meet"))),
  );
  assert.notEqual(workers[0], workers[1]);
});

poolTest(
  "an error keeps its class, name, message, stack, cause and fields",
  { workers: 1 },
  async (pool) => {
    const error = await failure(pool.task("fail")("too many"));
    assert(error instanceof RangeError && error.cause instanceof TypeError);
    assert.deepEqual([error.name, error.message, error.code, error.cause.message], [
      "QuotaError",
      "too many",
      429,
      "root",
    ]);
    assert.match(error.stack, /fail/);
    for (const value of [undefined, "text", { code: 1 }]) {
      assert.deepEqual(
        await failure(pool.task("raise")(value)),
        value,
      );
    }
  },
);

poolTest("a bad call names its cause, and the pool goes on", { workers: 1 }, async (pool) => {
  for (const name of ["missing", "notAFunction", "toString"]) {
    assert.match(
      (await failure(pool.task(name)())).message,
      new RegExp(`"${name}".*no such function.*echo`),
    );
  }
  assert.match(
    (await failure(pool.task("echo")(() => {}))).message,
    /argument of task "echo".*cloned/,
  );
  assert.match(
    (await failure(pool.task("unclonable")())).message,
    /result of task "unclonable".*cloned/,
  );
  assert.equal(await pool.task("echo")(1), 1);
});

poolTest("a transferred buffer moves", { workers: 1 }, async (pool) => {
  const data = bytes("abc");
  assert.equal(text(await pool.task("echo")(transfer(data, [data.buffer]))), "abc");
  assert.equal(data.length, 0);
});

poolTest(
  "transferring a small frame does not empty its neighbours",
  { workers: 1 },
  async (pool) => {
    const parts = await collect(from([bytes("a,b,c")]).pipeThrough(delimited(",")));
    for (const [i, part] of parts.entries()) {
      assert.equal(
        text(await pool.task("echo")(transfer(part, [part.buffer]))),
        "abc"[i],
      );
    }
  },
);

poolTest(
  "close waits for the calls that were made, and refuses new ones",
  { workers: 1 },
  async (pool) => {
    const calls = upTo(3, pool.task("echo")).map(watch);
    await pool.close();
    assert.deepEqual(calls.map(({ value }) => value), [0, 1, 2]);
    assert.match((await failure(pool.task("echo")(1))).message, /closed/);
  },
);

poolTest("parMap keeps order over many batches", { workers: 2 }, async (pool) => {
  assert.deepEqual(
    await collect(range(0, 30_000).pipeThrough(parMap(pool.task("echo")))),
    upTo(30_000),
  );
});

poolTest("a failure in a batch is charged to its own item", { workers: 2 }, async (pool) => {
  const runs = [
    ["failAt", (n) => [n, 3000], /item 3000/],
    ["unclonableAt", (n) => [n, 3000], /result.*cloned/],
    ["echo", (n) => n === 3000 ? () => {} : n, /argument.*cloned/],
  ];
  for (const [name, item, message] of runs) {
    const { items, error } = await outcome(
      from(upTo(6000, item)).pipeThrough(parMap(pool.task(name))),
    );
    assert.deepEqual(items, upTo(3000));
    assert.match(error.message, message);
  }
});

sharedTest(
  "cancelling parMap aborts the running tasks, and waits",
  { workers: 2 },
  async (pool, shared) => {
    const reader = from(upTo(9, () => shared)).pipeThrough(parMap(pool.task("hold"))).getReader();
    reader.read();
    await until(() => Atomics.load(shared, 0) === 2);
    await reader.cancel();
    assert.deepEqual([shared[0], shared[2]], [2, 2]);
  },
);
