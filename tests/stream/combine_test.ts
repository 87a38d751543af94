import assert from "node:assert/strict";
import {
  broadcast,
  channel,
  collect,
  concat,
  from,
  map,
  merge,
  partition,
  position,
  range,
  repeat,
  route,
  scatter,
  share,
  take,
  unzip,
  zip,
} from "../../mod.ts";
import { failure, gate, outcome, quiet, test, upTo, watch } from "../support/harness.ts";
import { probe } from "../support/probe.ts";

const id = (item) => item;

test("merge gives a one-item input its turn beside an endless one", async () => {
  const generator = async function* () {
    yield "one";
  };
  for (
    const one of [["one"], generator(), probe({ count: 1, item: () => "one" }).stream, [
      Promise.resolve("one"),
    ]]
  ) {
    assert(await position(merge([repeat(0), one]), (item) => item === "one") < 5);
  }
});

test("merge is fair across many inputs, and pulls only on demand", async () => {
  const sources = upTo(50, (lane) => probe({ item: () => lane }));
  const items = await collect(merge(sources.map(({ stream }) => stream)).pipeThrough(take(500)));
  const shares = upTo(50, (lane) => items.filter((item) => item === lane).length);
  assert(shares.every((share) => Math.abs(share - 10) <= 2), `${shares}`);
  assert(
    sources.every(({ pulls, cancels }, lane) => pulls <= shares[lane] + 1 && cancels.length === 1),
  );
});

test("a failure cancels every other input, idle or unreached, and waits", async () => {
  for (const combine of [merge, zip, concat]) {
    const [error, cleanup] = [new Error("input"), gate()];
    const idle = probe({ count: 0, idle: true, onCancel: () => cleanup.promise });
    const result = watch(collect(combine([probe({ count: 0, error }).stream, idle.stream])));
    await quiet();
    assert.deepEqual([idle.cancels, result.settled], [[error], false]);
    cleanup.open();
    assert.equal((await result.done).error, error);
  }
});

test("a failure on one branch of a native tee does not deadlock with the other", async () => {
  const error = new Error("map");
  const [a, b] = range(0, Infinity).tee();
  assert.equal(
    await failure(collect(zip([from(a).pipeThrough(map(() => Promise.reject(error))), b]))),
    error,
  );
});

test("zip ends with the shortest input, even while another is idle", async () => {
  const idle = probe({ count: 1, idle: true });
  assert.deepEqual(await collect(zip([idle.stream, ["a"]])), [[0, "a"]]);
  assert.equal(idle.cancels.length, 1);
  for (const combine of [merge, zip, concat]) assert.deepEqual(await collect(combine([])), []);
});

test("concat opens an input only when it is reached", async () => {
  const unreached = probe();
  const items = concat([[1, 2], () => assert.fail("opened"), unreached.stream]);
  assert.deepEqual(await collect(items.pipeThrough(take(2))), [1, 2]);
  assert.deepEqual([unreached.pulls, unreached.cancels.length], [0, 1]);
});

test("a bad list of inputs locks none of them", () => {
  const stream = range(0, 1);
  assert.throws(() => merge([stream, "text"]), /wrap a string/);
  assert.throws(() => zip([stream, stream]), /twice/);
  assert.equal(stream.locked, false);
});

const SPLITTERS = {
  broadcast: (input, options) => broadcast(input, 2, options),
  share: (input, options) => upTo(2, share(input, options).subscribe),
  unzip: (input, options) => unzip(from(input).pipeThrough(map((n) => [n, n])), options),
};

for (const [name, split] of Object.entries(SPLITTERS)) {
  test(`${name} pauses at its capacity until the slow branch leaves`, async () => {
    const source = probe({ count: 9 });
    const [fast, slow] = split(source.stream, { capacity: 4 });
    const all = collect(fast);
    await quiet();
    assert.equal(source.pulls, 4);
    await slow.cancel();
    assert.deepEqual([await all, source.cancels], [upTo(9), []]);
  });

  test(`${name} gives every branch the error, after its own items`, async () => {
    const error = new Error("source");
    for (const branch of split(probe({ count: 3, error }).stream)) {
      assert.deepEqual(await outcome(branch), { items: [0, 1, 2], error });
    }
  });
}

test("a reader that joins after the error gets it too", async () => {
  const error = new Error("source");
  const { subscribe } = share(probe({ count: 1, error }).stream);
  await outcome(subscribe());
  assert.deepEqual(await outcome(subscribe()), { items: [], error });
});

test("scatter loses no item when a waiting reader leaves", async () => {
  const source = probe({ count: 0, idle: true });
  const [a, b] = scatter(source.stream, 2).map((branch) => branch.getReader());
  const reads = [a.read(), b.read()];
  await quiet();
  await a.cancel();
  source.offer(1);
  assert.deepEqual((await Promise.all(reads)).map(({ value }) => value), [undefined, 0]);
  await b.cancel();
});

test("partition is bounded by its unread branch, and drops the items of a cancelled one", async () => {
  const source = probe({ count: 20 });
  const [even, odd] = partition(source.stream, (n) => n % 2 === 0, { capacity: 2 });
  const all = collect(even);
  await quiet();
  assert.equal(source.pulls, 6);
  await odd.cancel();
  assert.deepEqual(await all, upTo(10, (i) => i * 2));
});

test("route names a key that has no stream", async () => {
  const { a } = route(["a", "b"], id, { keys: ["a"] });
  const { items, error } = await outcome(a);
  assert.deepEqual(items, ["a"]);
  assert.match(error.message, /one of "a", got "b"/);
});

test("a channel's senders wait for room in turn, and an aborted send delivers nothing", async () => {
  const { readable, send, trySend, close } = channel({ capacity: 1 });
  const controller = new AbortController();
  const sends = [send(1), send(2, { signal: controller.signal }), send(3), send(4)].map(watch);
  await quiet();
  assert.deepEqual([sends.map(({ settled }) => settled), trySend(5)], [
    [true, false, false, false],
    false,
  ]);
  controller.abort("stop");
  close();
  assert.match((await failure(send(6))).message, /closed/);
  assert.deepEqual([await collect(readable), sends[1].error], [[1, 3, 4], "stop"]);
});

test("a channel fails after its items, and a cancel rejects its senders", async () => {
  const failing = channel();
  await failing.send(1);
  failing.fail("why");
  assert.deepEqual(await outcome(failing.readable), { items: [1], error: "why" });

  const { readable, send } = channel({ capacity: 1 });
  await send(1);
  const waiting = failure(send(2));
  await readable.cancel("stop");
  assert.deepEqual([await waiting, await failure(send(3))], ["stop", "stop"]);
});

test("a branch reports the source's error after its clean-up, though another is still open", async () => {
  const [error, cleanup] = [new Error("map"), gate()];
  const source = from(probe({ onCancel: () => cleanup.promise }).stream);
  const [branch] = broadcast(source.pipeThrough(map(() => Promise.reject(error))), 2);
  const result = watch(collect(branch));
  await quiet();
  assert.equal(result.settled, false);
  cleanup.open();
  assert.equal((await result.done).error, error);
});

test("a sender that was served leaves no listener on its signal", async () => {
  const { readable, send, close } = channel({ capacity: 1 });
  const { signal } = new AbortController();
  let listeners = 0;
  signal.addEventListener = () => listeners++;
  signal.removeEventListener = () => listeners--;
  const sending = Promise.all([send(1), send(2, { signal })]).then(close);
  assert.equal(listeners, 1);
  await Promise.all([collect(readable), sending]);
  assert.equal(listeners, 0);
});

test("a cancelled channel lets go of its items", async () => {
  const { readable, trySend } = channel();
  const item = new WeakRef({});
  trySend(item.deref());
  await readable.cancel();
  await quiet();
  gc();
  assert.deepEqual([item.deref(), trySend(1)], [undefined, false]);
}, { ignore: !globalThis.gc });

test("in a long run, broadcast reads ahead within its capacity, and holds no item back", async () => {
  for (const [capacity, most] of [[4, 4], [Infinity, 15]]) {
    const source = probe({ count: 1000, idle: true });
    const readers = broadcast(source.stream, 2, { capacity }).map((branch) => branch.values());
    const next = () => Promise.all(readers.map(async (reader) => (await reader.next()).value));
    for (let i = 0; i < 1000; i++) {
      assert.deepEqual(await next(), [i, i]);
      if (i % 97 === 0) await quiet();
      assert(source.pulls <= i + 1 + (i < 256 ? 0 : most), `${source.pulls} pulls at ${i}`);
    }
    const lone = next();
    await quiet();
    source.offer(1);
    assert.deepEqual(await lone, [1000, 1000]);
    await Promise.all(readers.map((reader) => reader.return()));
  }
});
