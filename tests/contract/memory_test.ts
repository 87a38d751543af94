// Point 7 of the contract, for every row. It needs the V8 flags that scripts/v8_flags.ts lists.

import assert from "node:assert/strict";
import { forEach, inspect } from "../../mod.ts";
import { failure, quiet, test, until } from "../support/harness.ts";
import { prepare, WIRINGS } from "./checks.ts";
import { closePools, groups, nameOf, poolIdle, ROWS } from "./rows.ts";

/** Half of what it takes to keep one number for each item. */
const MOST_BYTES = 4;
/** Items come this many at a time, so that a pool's batches and queues stop growing there. */
const ROUND = 48;
/** A queue that grows adds to the heap once, and a longer span spreads that thinner. */
const SPANS = [5 * ROUND, 20 * ROUND, 320 * ROUND];

const options = { ignore: !(globalThis.gc && globalThis.process) };

/** Native stages would add only the platform's own work. These cover both ways in, and both ways out. */
const WIRED = [WIRINGS.fused, { ...WIRINGS.foreign, after: throughReader }];

function throughReader(stream) {
  const reader = stream.getReader();
  const leave = (reason) => reader.cancel(reason).then(() => ({ done: true }));
  return { [Symbol.asyncIterator]: () => ({ next: () => reader.read(), return: leave }) };
}

/** Starts a row under one long-lived signal. `feed` resolves when its items have gone through. */
function start(row, wiring) {
  const run = prepare(row, wiring, { count: 0, idle: true, item: row.item ?? ((i) => ({ i })) });
  const controller = new AbortController();
  const { signal } = controller;
  let [offered, received] = [0, 0];
  const result = failure(
    run.start ? run.start({ signal }) : forEach(run.stream, () => received++, { signal }),
  );
  return {
    async feed() {
      offered += ROUND;
      run.source.offer(ROUND);
      await until(() => (row.remote ? received : run.source.pulls) === offered);
    },
    async stop() {
      controller.abort("measured");
      assert.equal(await result, "measured");
    },
  };
}

/**
 * The bytes that stay for each item that every one of `rows` is given, in both wirings together.
 * They run side by side, as collecting garbage is most of the cost.
 */
async function growthOf(rows, most) {
  const runs = rows.flatMap((row) => WIRED.map((wiring) => start(row, wiring)));
  async function heapAfter(count) {
    for (let fed = 0; fed < count; fed += ROUND) await Promise.all(runs.map((run) => run.feed()));
    // What the platform holds weakly, such as the signals of the last test, goes in two steps.
    for (let step = 0; step < 2; step++) {
      await quiet();
      gc();
    }
    return process.memoryUsage().heapUsed;
  }

  let perItem;
  let before = await heapAfter(rows[0].warmUp ?? ROUND);
  for (const span of SPANS) {
    const after = await heapAfter(span);
    perItem = (after - before) / span;

    // A heap that has shrunk may have hidden a leak.
    if (perItem < most && perItem > -MOST_BYTES / 2) break;
    before = after;
  }
  await Promise.all(runs.map((run) => run.stop()));
  // A sink does not wait for the clean-up of an iterator that is in the middle of a read.
  await poolIdle();
  await quiet();
  return perItem;
}

async function checkFlatMemory(rows) {
  const most = MOST_BYTES + (rows[0].keeps ?? 0) * WIRED.length;
  const perItem = await growthOf(rows, most).finally(closePools);
  assert(perItem < most, `${perItem} bytes stay for each item`);
}

const rows = ROWS.filter(({ source }) => !source);
const alone = rows.filter(({ remote, keeps, warmUp }) => remote || keeps || warmUp);
const others = rows.filter((row) => !alone.includes(row));
for (const group of [...alone.map((row) => [row]), ...groups(others, 8)]) {
  test(
    `${group.map(nameOf).join(", ")}: 7. has flat memory`,
    () => checkFlatMemory(group),
    options,
  );
}

test("a leak of one number for each item, in one wiring, is not flat memory", async () => {
  const leaked = [];
  const leaks = [(_, { index }) => leaked.push(index)];
  const row = { operator: () => inspect(leaks.pop() ?? (() => {})) };
  assert.match((await failure(checkFlatMemory([row]))).message, /bytes stay/);
}, options);
