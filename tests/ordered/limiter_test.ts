import assert from "node:assert/strict";
import * as w from "../../mod.ts";
import { timedTest } from "../support/clock.ts";
import { failure, gate, quiet, test, upTo } from "../support/harness.ts";

const ERROR = new Error("failed");

timedTest(
  "no window sees more starts than the rate, for each key, across pipelines and after a stall",
  async (clock) => {
    const limiter = new w.Limiter({ concurrency: 3, rate: { count: 5, ms: 100 } });
    const starts = [[], []];
    const running = [0, 0];
    const call = (n) =>
      limiter.run(async () => {
        // One call blocks the thread, while others have their turn due.
        if (n === 14) clock.jump(250);
        starts[n % 2].push(clock.now);
        assert(++running[n % 2] <= 3);
        await clock.sleep(n % 7 === 0 ? 400 : 1);
        running[n % 2]--;
      }, { key: n % 2 });
    await clock.run(
      Promise.all(upTo(3, () => w.forEachConcurrent(upTo(30), call, { concurrency: 20 }))),
    );
    for (const times of starts) {
      assert.equal(times.length, 45);
      times.slice(5).forEach((time, i) =>
        assert(time - times[i] >= 100, `six starts from ${times[i]} to ${time}`)
      );
    }
  },
);

timedTest(
  "waiters are served in order, by weight, and one that aborts takes nothing",
  async (clock) => {
    const limiter = new w.Limiter({ rate: { count: 10, ms: 100 } });
    const [started, controller] = [[], new AbortController()];
    const run = (name, weight, signal) =>
      limiter.run(() => started.push([name, clock.now]), { weight, signal });
    const calls = [
      run("a", 8),
      failure(run("left", 9, controller.signal)),
      run("b", 2),
      run("c", 9),
      run("d", 1),
    ];
    await clock.advance(30);
    controller.abort();
    await clock.run(Promise.all(calls));
    assert.deepEqual(started, [["a", 0], ["b", 30], ["c", 130], ["d", 130]]);
    assert.equal((await failure(run("heavy", 11))).name, "RangeError");
  },
);

timedTest(
  "a busy or paused key holds up no other, and a pause with no key holds all",
  async (clock) => {
    const limiter = new w.Limiter({ concurrency: 1 });
    const startOf = (key) => limiter.run(() => clock.now, { key });
    limiter.run(() => clock.sleep(50), { key: "busy" });
    limiter.pause(200, "paused");
    limiter.pause(10, "paused");
    assert.deepEqual(await clock.run(Promise.all(["busy", "paused", "free"].map(startOf))), [
      50,
      200,
      0,
    ]);
    limiter.pause(30);
    assert.deepEqual(await clock.run(Promise.all(["a", undefined].map(startOf))), [230, 230]);
  },
);

timedTest("set changes the limits of calls that are waiting", async (clock) => {
  const limiter = new w.Limiter({ concurrency: 1, rate: { count: 3, ms: 1000 } });
  const calls = upTo(5, () => limiter.run((_, began = clock.now) => clock.sleep(500, began)));
  const heavy = failure(limiter.run(assert.fail, { weight: 3 }));
  await clock.advance(10);
  limiter.set({ concurrency: 9 });
  await clock.advance(10);
  limiter.set({ rate: { count: 2, ms: 50 } });
  assert.deepEqual(await clock.run(Promise.all(calls)), [0, 10, 10, 60, 60]);
  assert.equal((await heavy).name, "RangeError");
});

timedTest("a call that fails frees its place, and an abort leaves no timer", async () => {
  const limiter = new w.Limiter({ concurrency: 1, rate: { count: 2, ms: 1e6 } });
  assert.equal(await failure(limiter.run(() => Promise.reject(ERROR))), ERROR);
  assert.equal(await limiter.run(() => "next"), "next");
  const controller = new AbortController();
  const waiting = failure(limiter.run(assert.fail, controller));
  await quiet();
  controller.abort("left");
  assert.equal(await waiting, "left");
});

test("expand visits a graph with cycles once, and cannot deadlock on its own queue", async () => {
  for (const concurrency of [1, 4]) {
    const visit = async (n, { add }) => {
      await undefined;
      for (const next of upTo(50, (i) => (n * 50 + i) % 2000)) add(next);
      return n;
    };
    const visited = await w.collect(w.expand([0, 0], visit, { concurrency, distinct: (n) => n }));
    assert.deepEqual(visited.sort((a, b) => a - b), upTo(2000));
  }
});

test("expand starts an item while the call that added it runs", async () => {
  const second = gate();
  const fn = (n, { add }) => n === 0 ? (add(1), second.promise) : (second.open("first"), "second");
  assert.deepEqual(await w.collect(w.expand([0], fn, { concurrency: 2 })), ["second", "first"]);
});

test("expand fails past its limit, even if the call catches that, and refuses a late add", async () => {
  const greedy = w.attempt((_, { add }) => upTo(4, add));
  assert.match(
    (await failure(w.drain(w.expand([0], greedy, { concurrency: 1, limit: 3 })))).message,
    /limit of 3/,
  );
  const add = await w.first(w.expand([0], (_, context) => context.add, { concurrency: 1 }));
  assert.throws(() => add(1), /after its call had settled/);
});
