import assert from "node:assert/strict";
import { collect, from, map, mapConcurrent, range, suppressedErrors, take } from "../../mod.ts";
import { timedTest } from "../support/clock.ts";
import { aborted, gate, outcome, quiet, test, upTo } from "../support/harness.ts";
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
