import assert from "node:assert/strict";
import {
  chunksWithin,
  collect,
  debounce,
  drain,
  forEach,
  from,
  inspect,
  instrument,
  interval,
  map,
  prefetch,
  range,
  rateLimit,
  repeat,
  switchMap,
  take,
  throttle,
  timeout,
} from "../../mod.ts";
import { timedTest } from "../support/clock.ts";
import { aborted, failure, upTo } from "../support/harness.ts";
import { probe } from "../support/probe.ts";

/** A stream that gives each number at that time, and ends at `end`. */
function at(clock, times, end = times.at(-1)) {
  return from(async function* () {
    for (const time of times) yield time > clock.now ? clock.sleep(time - clock.now, time) : time;
    if (end > clock.now) await clock.sleep(end - clock.now);
  });
}

/** Each item of a stream, with the time at which it came. */
function timeline(clock, stream) {
  return clock.run(collect(stream.pipeThrough(map((item) => [clock.now, item]))));
}

timedTest(
  "chunksWithin sends at the size or the deadline, and never an empty batch",
  async (clock) => {
    const batches = at(clock, [10, 20, 30, 40, 300], 1000).pipeThrough(chunksWithin(3, 100));
    assert.deepEqual(await timeline(clock, batches), [[30, [10, 20, 30]], [140, [40]], [400, [
      300,
    ]]]);
    assert.deepEqual(await collect(range(0, 30).pipeThrough(chunksWithin(30, 100))), [upTo(30)]);
  },
);

timedTest("debounce waits for quiet, and flushes at the end", async (clock) => {
  assert.deepEqual(await timeline(clock, at(clock, [10, 40, 200, 220]).pipeThrough(debounce(50))), [
    [90, 40],
    [220, 220],
  ]);
});

timedTest("throttle drops what comes too soon", async (clock) => {
  assert.deepEqual(
    await clock.run(collect(at(clock, [0, 49, 50, 60, 120]).pipeThrough(throttle(50)))),
    [0, 50, 120],
  );
});

timedTest(
  "rateLimit holds over every window, drops nothing, and does not delay the end",
  async (clock) => {
    const sent = await timeline(
      clock,
      at(clock, [0, 90, 91, 92, 93]).pipeThrough(rateLimit(2, 100)),
    );
    assert.deepEqual([sent, clock.now], [[[0, 0], [90, 90], [100, 91], [190, 92], [200, 93]], 200]);
  },
);

timedTest("timeout counts the wait for the source, not the consumer's time", async (clock) => {
  const source = probe({ count: 2, idle: true });
  const error = await clock.run(
    failure(forEach(from(source.stream).pipeThrough(timeout(50)), () => clock.sleep(500))),
  );
  assert.deepEqual([error.name, clock.now, source.cancels], ["TimeoutError", 1050, [error]]);
});

timedTest("a time beyond the range of a timer is kept", async (clock) => {
  await clock.run(failure(drain(from(new ReadableStream()).pipeThrough(timeout(2 ** 32)))));
  assert.equal(clock.now, 2 ** 32);
});

timedTest("interval does not drift, and does not burst after a slow read", async (clock) => {
  const ticks = [];
  await clock.run(
    forEach(
      interval(100).pipeThrough(take(5)),
      (n) => (ticks.push(clock.now), clock.sleep(n === 1 ? 350 : 30)),
    ),
  );
  assert.deepEqual(ticks, [100, 200, 550, 650, 750]);
});

timedTest("prefetch overlaps the source with the consumer", async (clock) => {
  const slow = (n) => clock.sleep(100, n);
  await clock.run(forEach(range(0, 4).pipeThrough(map(slow)).pipeThrough(prefetch(1)), slow));
  assert.equal(clock.now, 500);
});

timedTest(
  "switchMap aborts the last call, and starts the next after its clean-up",
  async (clock) => {
    const log = [];
    const search = async function* (query, { signal }) {
      log.push(`${query} starts at ${clock.now}`);
      try {
        yield query;
        if (query === 10) await aborted(signal);
      } finally {
        await clock.sleep(5);
      }
    };
    assert.deepEqual(await clock.run(collect(at(clock, [10, 50]).pipeThrough(switchMap(search)))), [
      10,
      50,
    ]);
    assert.deepEqual(log, ["10 starts at 10", "50 starts at 55"]);
  },
);

timedTest(
  "switchMap leaves an endless input, and lets inputs that are ready finish",
  async (clock) => {
    assert.deepEqual(await collect(from([1, 2]).pipeThrough(switchMap((n) => [n, n * 10]))), [
      1,
      10,
      2,
      20,
    ]);
    const items = at(clock, [10, 25]).pipeThrough(switchMap((n) => repeat(n))).pipeThrough(
      inspect(() => clock.sleep(10)),
    );
    assert.deepEqual(await clock.run(collect(items.pipeThrough(take(3)))), [10, 10, 25]);
  },
);

timedTest("instrument shows which side is slow", async (clock) => {
  const reports = [];
  const items = range(0, 4).pipeThrough(map((n) => clock.sleep(10, n)))
    .pipeThrough(instrument((report) => reports.push(report), { everyMs: 80, size: () => 2 }));
  await clock.run(forEach(items, () => clock.sleep(40)));
  assert.deepEqual(reports.map(({ items }) => items), [1, 3, 4]);
  assert.deepEqual(reports.at(-1), {
    items: 4,
    size: 8,
    rate: 20,
    elapsedMs: 200,
    sourceWaitMs: 40,
    consumerWaitMs: 160,
    done: true,
  });
});
