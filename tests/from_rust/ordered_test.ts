import assert from "node:assert/strict";
import { timedTest } from "../support/clock.ts";
import { aborted, failure, outcome, quiet, test, upTo } from "../support/harness.ts";
import * as w from "../../mod.ts";

const waits = (clock) => w.from([5, 1, 2, 3, 4].map((n) => () => clock.sleep(n * 100, n)));

timedTest("Rust: fast_ordered_buffer, buffered", async (clock) => {
  for (const [options, ms] of [[{}, 900], [{ lookahead: 2 }, 1100]]) {
    const began = clock.now;
    assert.deepEqual(await clock.run(w.collect(waits(clock).pipeThrough(w.buffered(2, options)))), [
      5,
      1,
      2,
      3,
      4,
    ]);
    assert.equal(clock.now - began, ms);
  }
});
timedTest("Rust: buffer_unordered", async (clock) => {
  assert.deepEqual(await clock.run(w.collect(waits(clock).pipeThrough(w.bufferUnordered(5)))), [
    1,
    2,
    3,
    4,
    5,
  ]);
});
timedTest("Rust: for_each_concurrent", async (clock) => {
  await clock.run(
    w.forEachConcurrent([100, 100, 100], (ms) => clock.sleep(ms), { concurrency: 2 }),
  );
  assert.equal(clock.now, 200);
});
timedTest("Rust: flat_map_unordered, flatten_unordered, try_flatten_unordered", async (clock) => {
  const inputs = w.from([w.ok([clock.sleep(20, "slow")]), w.ok(["fast"])]).pipeThrough(w.unwrap());
  const items = inputs.pipeThrough(
    w.flatMapConcurrent((input) => input, { concurrency: 2, ordered: false }),
  );
  assert.deepEqual(await clock.run(w.collect(items)), ["fast", "slow"]);
});
test("Rust: try_for_each_concurrent", async () => {
  const receivers = [() => w.ok(), () => quiet().then(() => w.err("Canceled")), aborted];
  assert.equal(
    await failure(
      w.tryForEachConcurrent(receivers.map(w.ok), (receive, { signal }) => receive(signal), {
        concurrency: 2,
      }),
    ),
    "Canceled",
  );
});
test("Rust: try_buffer_unordered", async () => {
  const { readable, send } = w.channel();
  const results = readable.pipeThrough(w.tryBufferUnordered(10)).values();
  await send(w.ok(() => Promise.resolve(w.ok(7))));
  assert.deepEqual((await results.next()).value, w.ok(7));
  await send(w.err("error in the stream"));
  assert.deepEqual((await results.next()).value, w.err("error in the stream"));
  await results.return();
});
test("Rust: try_buffered", async () => {
  const results = w.from([w.ok(() => 1), w.err("no")]).pipeThrough(w.unwrap()).pipeThrough(
    w.buffered(2),
  );
  assert.deepEqual(await outcome(results), { items: [1], error: "no" });
});
timedTest("Rust: FuturesOrdered, push_back, push_front", async (clock) => {
  const queue = new w.FuturesOrdered();
  for (let n = 1; n <= 9; n++) queue.pushBack(clock.sleep(n * 7 % 5 * 1000, n));
  queue.pushFront(clock.sleep(5000, 0));
  assert.deepEqual([await clock.run(w.collect(queue)), clock.now], [upTo(10), 5000]);
});
test("Rust: FuturesUnorderedBounded, push, try_push, len, is_empty, capacity, from_iter", async () => {
  const set = new w.FuturesUnordered({ capacity: 128 });
  assert.equal((await set.next()).done, true);
  for (let n = 0; n < 128; n++) set.push(Promise.resolve(n));
  assert.deepEqual([set.push(() => 0), set.size, set.capacity], [false, 128, 128]);
  for (let n = 128; n < 1024; n++) await set.next(), set.push(Promise.resolve(n));
  assert.deepEqual([await w.count(set), set.size], [128, 0]);
});
test("Rust: join, from_stream, FromFuture, map_ordering, into_stream, into_ordering, into_tuple_stream", async () => {
  const shifted = w.from([[1, "b"], w.watermark(2)]).pipeThrough(
    w.map(([at, data]) => [at + 1, data]),
  );
  const joined = w.mergeSorted([[[1, "a"], [4, "d"]], shifted, w.fromTask(() => [3, "c"])], {
    key: ([at]) => at,
  });
  assert.deepEqual(await w.collect(joined.pipeThrough(w.map(([, data]) => data))), [
    "a",
    "b",
    "c",
    "d",
  ]);
});
test("Rust: poll_next_before, next_before, poll_before, NoneBefore, position_hint", async () => {
  const source = new w.OrderedSource([w.watermark(5), 9]);
  assert.equal((await source.nextBefore(3)).value.key, 5);
  assert.deepEqual([(await source.nextBefore(7)).value, (await source.nextBefore()).done], [
    9,
    true,
  ]);
});
timedTest("Rust: into_deluge, collect(None)", async (clock) => {
  assert.deepEqual(
    await w.perItem([1, 2, 3, 4], (item) => item.pipeThrough(w.map((x) => x * 2))).collect(),
    [2, 4, 6, 8],
  );
  const half = () => w.map((n) => clock.sleep(25, n));
  for (const [options, ms] of [[undefined, 50], [{ concurrency: 10 }, 750]]) {
    const began = clock.now;
    const work = w.perItem(w.range(0, 150), (item) => item.pipeThrough(half()).pipeThrough(half()));
    assert.deepEqual([await clock.run(work.collect(options)), clock.now - began], [upTo(150), ms]);
  }
});
test("Rust: reorder_enumerated", async () => {
  assert.deepEqual(
    await w.collect(w.from([[2], [0], [1]]).pipeThrough(w.reorder(([index]) => index))),
    [[0], [1], [2]],
  );
});
