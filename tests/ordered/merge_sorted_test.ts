import assert from "node:assert/strict";
import {
  channel,
  collect,
  filter,
  forEach,
  from,
  map,
  mapConcurrent,
  mergeSorted,
  OrderedSource,
  take,
  watermark,
} from "../../mod.ts";
import { timedTest } from "../support/clock.ts";
import { aborted, failure, outcome, quiet, test } from "../support/harness.ts";
import { probe } from "../support/probe.ts";
import fc from "npm:fast-check@4.3.0";

const key = ([key]) => key;

test("any sorted inputs merge as a stable sort does, at any pace and with any watermarks", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(3), fc.array(fc.tuple(fc.nat(9), fc.nat(3)))), { maxLength: 6 }),
      async (lanes) => {
        const sorted = lanes.map(([, items], lane) =>
          items.sort(([a], [b]) => a - b).map(([key, ticks]) => [key, lane, ticks])
        );
        const inputs = lanes.map(([kind], lane) => {
          const marked = sorted[lane].flatMap((item) =>
            item[2] === 1 ? [watermark(item[0] - 0.5), item] : [item]
          );
          const slow = async function* () {
            for (const item of marked) {
              for (let i = 0; i < item[2] ** 2; i++) await null;
              yield item;
            }
          };
          return [
            marked,
            slow(),
            probe({ count: marked.length, item: (i) => marked[i] }).stream,
            from(marked),
          ][kind];
        });
        assert.deepEqual(
          await collect(mergeSorted(inputs, { key })),
          sorted.flat().sort(([a], [b]) => a - b),
        );
        const asked = sorted.map((items) =>
          new OrderedSource(items.flatMap((item) => [watermark(item[0]), item]), { key })
        );
        assert.deepEqual(
          (await collect(mergeSorted(asked, { key }))).map(key),
          sorted.flat().map(key).sort(),
        );
      },
    ),
    { seed: 4, numRuns: 500 },
  ));

test("keys may be bigints, strings or dates", async () => {
  for (const make of [BigInt, String, (n) => new Date(n)]) {
    assert.deepEqual(
      await collect(mergeSorted([[1, 3].map(make), [make(2)]])),
      [1, 2, 3].map(make),
    );
  }
});

test("a quiet input holds the others only up to its watermark, through map and filter", async () => {
  const quietInput = channel();
  const mapped = quietInput.readable.pipeThrough(map((n) => n + 0.5)).pipeThrough(
    filter((n) => n > 0),
  )
    .pipeThrough(mapConcurrent((n) => n + 0, { concurrency: 2 }));
  const seen = [];
  const done = forEach(mergeSorted([mapped, [1, 5, 9]]), (n) => seen.push(n));
  for (const [item, expected] of [[watermark(0), []], [watermark(5), [1, 5]], [6, [1, 5, 6.5]]]) {
    await quietInput.send(item);
    await quiet();
    assert.deepEqual(seen, expected);
  }
  quietInput.close();
  await done;
  assert.equal(seen.at(-1), 9);
});

test("an input with nextBefore is asked about the key that waits", async () => {
  const asked = [];
  const quietInput = {
    nextBefore: (key, { signal }) =>
      key === undefined
        ? aborted(signal)
        : (asked.push(key), { done: false, value: watermark(key) }),
    cancel: () => asked.push("cancel"),
  };
  const busy = probe({ item: (i) => i * 10 });
  assert.deepEqual(await collect(mergeSorted([quietInput, busy.stream]).pipeThrough(take(3))), [
    0,
    10,
    20,
  ]);
  assert.deepEqual([...new Set(asked)], [0, 10, 20, "cancel"]);
});

timedTest("idleMs stops the wait for a quiet input, once", async (clock) => {
  const late = from(async function* () {
    yield clock.sleep(500, 2);
  });
  const { items, error } = await clock.run(
    outcome(mergeSorted([[1, 3], late], { idleMs: 100 }).pipeThrough(map((n) => [n, clock.now]))),
  );
  assert.deepEqual(items, [[1, 100], [3, 100]]);
  assert.match(error.message, /input 1 gave key 2 after key 3/);
});

test("an item that is out of order is an error, or is passed or dropped", async () => {
  const merged = (onLate) => outcome(mergeSorted([[1, 9], [5, 2, 6]], { onLate }));
  assert.match((await merged()).error.message, /input 1 gave key 2 after key 5/);
  assert.deepEqual(await merged("pass"), { items: [1, 5, 2, 6, 9] });
  const late = [];
  assert.deepEqual(await merged((...args) => (late.push(args), "drop")), { items: [1, 5, 6, 9] });
  assert.deepEqual(late, [[2, { input: 1, key: 2, previous: 5 }]]);
  assert.match(
    (await failure(collect(mergeSorted([[watermark(5), 4]])))).message,
    /key 4 after key 5/,
  );
});
