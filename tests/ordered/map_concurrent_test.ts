import assert from "node:assert/strict";
import {
  attempt,
  buffered,
  collect,
  flatMapConcurrent,
  from,
  map,
  mapConcurrent,
  position,
  range,
  rateLimit,
  repeat,
  suppressedErrors,
  take,
} from "../../mod.ts";
import { timedTest } from "../support/clock.ts";
import { aborted, failure, gate, outcome, quiet, test, upTo } from "../support/harness.ts";
import { probe } from "../support/probe.ts";

/** A callback whose calls end when the test says so. */
function gated() {
  const calls = [];
  const fn = (item, { signal }) => {
    const call = calls[item] = { ...gate(), signal };
    return Promise.race([call.promise.then(() => item), aborted(signal)]);
  };
  return { calls, fn };
}

timedTest("the peak in flight is exactly the limit", async (clock) => {
  let running = 0, peak = 0;
  const work = async (n) => (peak = Math.max(peak, ++running), await clock.sleep(10), running--, n);
  assert.deepEqual(
    await clock.run(collect(range(0, 5).pipeThrough(mapConcurrent(work, { concurrency: 2 })))),
    upTo(5),
  );
  assert.equal(peak, 2);
});

timedTest("waiting for the source takes no slot", async (clock) => {
  const slow = (n) => clock.sleep(2000, n);
  await clock.run(
    collect(
      range(0, 2).pipeThrough(map(slow)).pipeThrough(mapConcurrent(slow, { concurrency: 1 })),
    ),
  );
  assert.equal(clock.now, 6000);
});

test("a slow head keeps the other slots busy, up to the look-ahead", async () => {
  for (const [lookahead, pulls] of [[undefined, 64], [10, 10], [4, 4]]) {
    const [source, head] = [probe(), gate()];
    const operator = mapConcurrent((n) => n ? Promise.resolve(n) : head.promise, {
      concurrency: 4,
      lookahead,
    });
    const reader = from(source.stream).pipeThrough(operator).getReader();
    const first = reader.read();
    await quiet();
    assert.equal(source.pulls, pulls);
    head.open(0);
    await first;
    await quiet();
    assert.equal(source.pulls, pulls + 1, "each item handed on admits another");
    await reader.cancel();
  }
});

test("a stalled consumer does not widen the window", async () => {
  const source = probe({ count: 2000 });
  const operator = mapConcurrent((n, { signal }) => n === 1 ? aborted(signal) : n, {
    concurrency: 4,
  });
  const reader = from(source.stream).pipeThrough(operator).getReader();
  await reader.read();
  await quiet();
  assert.equal(source.pulls, 6);
  await reader.cancel();
});

test("in order, the first error by position wins, with no holes", async () => {
  const { calls, fn } = gated();
  const result = outcome(range(0, 9).pipeThrough(mapConcurrent(fn, { concurrency: 5 })));
  await quiet();
  const [early, late] = [new Error("item 1"), new Error("item 3")];
  calls[3].fail(late);
  await quiet();
  assert.deepEqual(calls.map(({ signal }) => signal.aborted), [false, false, false, false, true]);
  calls[2].open();
  calls[1].fail(early);
  calls[0].open();
  assert.deepEqual(await result, { items: [0], error: early });
  assert.deepEqual([calls.length, suppressedErrors(early)], [5, [late]]);
});

test("unordered, results come as they end, and a failure aborts the rest", async () => {
  const { calls, fn } = gated();
  const result = outcome(
    range(0, 3).pipeThrough(mapConcurrent(fn, { concurrency: 3, ordered: false })),
  );
  await quiet();
  const error = new Error("item 1");
  calls[2].open();
  calls[1].fail(error);
  assert.deepEqual(await result, { items: [2], error });
  assert.equal(calls[0].signal.reason, error);
});

test("a failure that the consumer never reaches is not reported", async () => {
  const operator = mapConcurrent((n) => n ? Promise.reject(new Error("unseen")) : quiet(), {
    concurrency: 4,
  });
  assert.equal((await collect(range(0, 4).pipeThrough(operator).pipeThrough(take(1)))).length, 1);
});

test("a call that had already failed does not fail a cancel that comes before that is seen", async () => {
  const operator = mapConcurrent((n) => n ? Promise.reject(new Error("unseen")) : n, {
    concurrency: 4,
  });
  assert.deepEqual(await collect(range(0, 4).pipeThrough(operator).pipeThrough(take(1))), [0]);
});

test("its signal stops it, and queued work never starts", async () => {
  const { calls, fn } = gated();
  const controller = new AbortController();
  const result = outcome(
    range(0, 9).pipeThrough(mapConcurrent(fn, { concurrency: 2, signal: controller.signal })),
  );
  await quiet();
  controller.abort("stop");
  assert.deepEqual(await result, { items: [], error: "stop" });
  assert.deepEqual(calls.map(({ signal }) => signal.reason), ["stop", "stop"]);
});

test("items with one key run in turn, and a busy key holds up no other", async () => {
  const { calls, fn } = gated();
  const keys = "aaaabc";
  const result = collect(
    range(0, 6).pipeThrough(mapConcurrent(fn, { concurrency: 3, key: (n) => keys[n] })),
  );
  await quiet();
  assert.deepEqual(Object.keys(calls), ["0", "4", "5"]);
  for (const n of [4, 5, 0, 1, 2, 3]) {
    assert.equal(calls[n < 3 ? n + 1 : 9], undefined);
    calls[n].open();
    await quiet();
  }
  assert.deepEqual(await result, upTo(6));
});

test("after a failure, an earlier item behind its key still runs, and no later one starts", async () => {
  const { calls, fn } = gated();
  const result = outcome(
    range(0, 4).pipeThrough(mapConcurrent(fn, { concurrency: 4, key: (n) => "aaba"[n] })),
  );
  await quiet();
  calls[2].fail("why");
  calls[0].open();
  await quiet();
  calls[1].open();
  assert.deepEqual([await result, calls.length], [{ items: [0, 1], error: "why" }, 3]);
});

test("the weight budget lets one item wait beyond it, and a heavy one run alone", async () => {
  const { calls, fn } = gated();
  const [source, weights] = [probe({ count: 5 }), [4, 6, 1, 50, 1]];
  const result = collect(
    from(source.stream).pipeThrough(mapConcurrent(fn, {
      concurrency: 9,
      weight: (n) => weights[n],
      maxWeight: 10,
    })),
  );
  const states = [];
  for (const n of [1, 0, 2, 3, 4]) {
    await quiet();
    states.push([calls.length, source.pulls]);
    calls[n].open();
  }
  assert.deepEqual(await result, upTo(5));
  assert.deepEqual(states, [[2, 3], [2, 3], [3, 4], [4, 5], [5, 5]]);
});

test("a key or a weight that fails is an error in its place", async () => {
  for (
    const more of [{ key: (n) => n < 2 || assert.fail("no") }, {
      weight: (n) => n < 2 ? 1 : NaN,
      maxWeight: 9,
    }]
  ) {
    const { items, error } = await outcome(
      range(0, 5).pipeThrough(
        mapConcurrent((n) => Promise.resolve(n), { concurrency: 4, ...more }),
      ),
    );
    assert.deepEqual([items, error instanceof Error], [[0, 1], true]);
  }
});

timedTest(
  "a timeout aborts its call and waits, and a late success is still that error",
  async (clock) => {
    let seen;
    const work = (n, { signal }) => (seen = signal, clock.sleep(n ? 300 : 90, n));
    const { items, error } = await clock.run(
      outcome(range(0, 2).pipeThrough(mapConcurrent(work, { concurrency: 1, timeout: 100 }))),
    );
    assert.deepEqual([items, error.name, seen.reason, clock.now], [
      [0],
      "TimeoutError",
      error,
      390,
    ]);
  },
);

timedTest("under attempt, a timeout is one item's failure", async (clock) => {
  const work = attempt((n, { signal }) =>
    [() => aborted(signal), () => clock.sleep(300), () => "fine"][n]()
  );
  for (const fn of [work, (n, context) => work(n, context)]) {
    const results = await clock.run(
      collect(range(0, 3).pipeThrough(mapConcurrent(fn, { concurrency: 2, timeout: 100 }))),
    );
    assert.deepEqual(results.map((r) => r.value ?? [r.input, r.error.name]), [[0, "TimeoutError"], [
      1,
      "TimeoutError",
    ], "fine"]);
  }
});

timedTest("it starts calls at the pace of a rateLimit before it", async (clock) => {
  const starts = range(0, 5).pipeThrough(rateLimit(2, 100)).pipeThrough(
    mapConcurrent(() => clock.sleep(500, clock.now), { concurrency: 9 }),
  );
  assert.deepEqual(await clock.run(collect(starts)), [0, 0, 100, 100, 200]);
});

test("buffered refuses a promise, and asks for a function", async () => {
  for (
    const tasks of [from([Promise.resolve(1)]), repeat(Promise.reject(new Error("started")), 1)]
  ) {
    assert.match(
      (await failure(collect(tasks.pipeThrough(buffered(2))))).message,
      /must be a function/,
    );
  }
});

test("flatMapConcurrent reads its inner inputs at once, each within its capacity", async () => {
  const inners = [probe({ count: 1, idle: true }), probe(), probe(), probe()];
  const operator = flatMapConcurrent((n) => inners[n].stream, { concurrency: 3, capacity: 5 });
  const reader = range(0, 4).pipeThrough(operator).getReader();
  await reader.read();
  reader.read();
  await quiet();
  assert.deepEqual(inners.map(({ pulls }) => pulls), [1, 5, 5, 0]);
  await reader.cancel("stop");
  assert.deepEqual(inners.map(({ cancels }) => cancels), [["stop"], ["stop"], ["stop"], []]);
});

test("flatMapConcurrent gives an inner error in its place", async () => {
  const [slow, error] = [gate(), new Error("inner")];
  const inners = [[slow.promise], probe({ count: 2, error }).stream, repeat("never")];
  const result = outcome(
    from(inners).pipeThrough(flatMapConcurrent((input) => input, { concurrency: 3 })),
  );
  await quiet();
  slow.open("a");
  assert.deepEqual(await result, { items: ["a", 0, 1], error });
});

test("unordered, an endless inner input does not starve the others", async () => {
  const items = range(0, 9).pipeThrough(
    flatMapConcurrent((n) => n ? [n] : repeat(0), { concurrency: 2, ordered: false }),
  );
  assert(await position(items, (n) => n === 8) < 200);
});

test("an item whose key comes free starts before later ones that wait for a slot", async () => {
  const [gates, started] = [new Map(), []];
  const call = (item) => (started.push(item), gates.set(item, gate()).get(item).promise);
  const items = ["a1", "a2", "a3", "b1", "c1", "d1", "e1"];
  const options = { concurrency: 2, key: ([key]) => key, ordered: false };
  const results = collect(from(items).pipeThrough(mapConcurrent(call, options)));
  await quiet();
  // The window has widened past the items of the busy key. Now c1 and d1 come to wait for a slot.
  for (const item of ["b1", "a1", "a2", "c1", "a3", "d1", "e1"]) {
    gates.get(item).open();
    await quiet();
  }
  await results;
  assert.deepEqual(started, ["a1", "b1", "c1", "a2", "a3", "d1", "e1"]);
});

test("an error lists at most 1,000 of the failures that lost to it", async () => {
  const error = new Error("first");
  const call = (n, { signal }) =>
    n === 0
      ? quiet().then(() => Promise.reject(error))
      : aborted(signal).catch(() => Promise.reject(new Error(n)));
  await failure(
    collect(range(0, 1200).pipeThrough(mapConcurrent(call, { concurrency: Infinity }))),
  );
  assert.equal(suppressedErrors(error).length, 1000);
});
