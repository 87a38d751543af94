// The names for servers, protocols and whole jobs, beside what `@std` has for the same work.

import { assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { abortable, debounce, delay, MuxAsyncIterator, pooledMap, retry } from "@std/async";
import * as std from "@std/streams";
import { createGunzip, gzipSync } from "node:zlib";
import * as w from "../../mod.ts";
import { timedTest } from "../support/clock.ts";
import { bytes, failure, test, text, upTo } from "../support/harness.ts";
import { poolTest } from "../support/pools.ts";

const through = (input, operator) => w.collect(w.from(input).pipeThrough(operator));

test("transform gives what toTransformStream gives for the same rule", async () => {
  const twice = w.transform({ transform: (n, out) => (out.enqueue(n), out.enqueue(n)) });
  const theirs = std.toTransformStream(async function* (input) {
    for await (const n of input) yield* [n, n];
  });
  assertEquals(await through([1, 2], twice), await through([1, 2], theirs));
});

test("encodeText and lineBlocks feed toText and TextLineStream", async () => {
  const rows = upTo(5000, (n) => `é${n}`);
  const encoded = () => w.from(rows.map((row) => `${row}\n`)).pipeThrough(w.encodeText());
  assertEquals(await std.toText(encoded()), rows.join("\n") + "\n");
  const linesOf = (block) => w.from([text(block)]).pipeThrough(new std.TextLineStream());
  assertEquals(await through(encoded().pipeThrough(w.lineBlocks(999)), w.flatMap(linesOf)), rows);
});

test("a decoder cuts where DelimiterStream does", async () => {
  const chunks = () => ["a;b", "c;", ";d;"].map(bytes);
  const field = (unread) => {
    const end = unread.indexOf(0x3b);
    return end < 0 ? undefined : { value: text(unread.subarray(0, end)), size: end + 1 };
  };
  const theirs = await through(chunks(), new std.DelimiterStream(bytes(";")));
  assertEquals([...await through(chunks(), w.decode(field)), ""], theirs.map(text));
});

test("numbers that a BufWriter puts in a Buffer come back through a ByteSliceStream", async () => {
  const buffer = new std.Buffer();
  const writer = new w.BufWriter(buffer.writable);
  for (const n of [1, 2, 3]) await writer.writeUint32(n);
  await writer.flush();
  const reader = new w.BufReader(buffer.readable.pipeThrough(new std.ByteSliceStream(4, 7)));
  assertEquals(await reader.readUint32(), 2);
  await assertRejects(() => reader.readUint32(), w.UnexpectedEofError);
});

test("alsoTo hands its copy to toBytes, and copyInto closes a Buffer's stream", async () => {
  let copied;
  const side = w.alsoTo(async (copy) => copied = await std.toBytes(copy));
  const buffer = new std.Buffer();
  const input = w.from(["ab", "c"].map(bytes)).pipeThrough(side);
  await w.copyInto(input, buffer.writable, { close: true });
  assertEquals([copied, buffer.bytes()], [bytes("abc"), bytes("abc")]);
});

test("a program and a Node transform stand between @std's streams", async () => {
  const halves = [gzipSync("b\n"), gzipSync("a\n")].map((zipped) => w.from([zipped]));
  const sorted = std.concatReadableStreams(...halves)
    .pipeThrough(w.throughNode(createGunzip())).pipeThrough(w.command("sort"));
  assertEquals(await std.toText(w.from(sorted)), "a\nb\n");
  assertEquals(await std.toJson(w.fromCommand("echo", ["[1]"])), [1]);
});

test("chunkBy groups what BatchStream would, when the key is the position", async () => {
  const groups = await through(upTo(7), w.chunkBy((n) => Math.floor(n / 3)));
  assertEquals(groups, await through(upTo(7), new std.BatchStream(3)));
});

timedTest("mapLatest aborts a delay, and keepAlive fills the silence", async (clock) => {
  const slow = w.mapLatest((n, { signal }) => delay(25, { signal }).then(() => n));
  const output = w.range(0, 3).pipeThrough(slow).pipeThrough(w.keepAlive(10, () => "ping"));
  assertEquals(await clock.run(w.collect(output)), ["ping", "ping", 2]);
});

timedTest("events through debounce give what @std's debounce is called with", async (clock) => {
  const target = new EventTarget();
  const theirs = [];
  target.addEventListener("key", debounce((event) => theirs.push(event.detail), 20));
  const keys = w.fromEvent(target, "key").pipeThrough(w.debounce(20)).pipeThrough(w.take(2));
  const ours = through(keys, w.map((event) => event.detail));
  for (const [detail, gap] of [["a", 5], ["b", 30], ["c", 5], ["d", 30]]) {
    target.dispatchEvent(new CustomEvent("key", { detail }));
    await clock.advance(gap);
  }
  assertEquals([await ours, theirs], [["b", "d"], ["b", "d"]]);
});

timedTest("retrying keeps to the same schedule as retry", async (clock) => {
  async function timesOf(run) {
    const [began, times] = [clock.now, []];
    await clock.run(run(() => times.push(clock.now - began) < 4 ? Promise.reject("busy") : "done"));
    return times;
  }
  const ours = (fn) =>
    through([0], w.map(w.retrying(fn, { tries: 4, delay: (_, n) => 50 * 2 ** n })));
  const theirs = (fn) => retry(fn, { minTimeout: 100, jitter: 0 });
  assertEquals([await timesOf(ours), await timesOf(theirs)], upTo(2, () => [0, 100, 300, 700]));
});

timedTest("a Limiter bounds the calls of pooledMap", async (clock) => {
  const limiter = new w.Limiter({ concurrency: 2 });
  const results = pooledMap(6, upTo(6), (n) => limiter.run(() => delay(10).then(() => n)));
  assertEquals([await clock.run(w.collect(results)), clock.now], [upTo(6), 30]);
});

test("reconnect opens a MuxAsyncIterator again, from the last item", async () => {
  function open(last = 0) {
    const mux = new MuxAsyncIterator();
    mux.add((async function* () {
      yield last + 1;
      if (last < 2) throw new Error("dropped");
    })());
    return mux;
  }
  assertEquals(await w.collect(w.reconnect(open, { delay: () => 0 })), [1, 2, 3]);
});

test("a channel drops for a slow reader, and its signal ends an abortable producer", async () => {
  const { readable, send, signal } = w.channel({ capacity: 3, overflow: "dropOldest" });
  for (const n of upTo(5)) await send(n);
  const producing = failure(abortable(new Promise(() => {}), signal));
  assertEquals(await through(readable, new std.LimitedTransformStream(2)), [2, 3]);
  assertStrictEquals(await producing, signal.reason);
});

test("expand walks a tree whose calls wait on delay", async () => {
  const visit = (n, { add, signal }) => {
    if (n < 4) [2 * n, 2 * n + 1].forEach((child) => add(child));
    return delay(0, { signal }).then(() => n);
  };
  assertEquals(
    (await w.collect(w.expand([1], visit, { concurrency: 3 }))).sort(),
    upTo(8).slice(1),
  );
});

poolTest(
  "parMap and each agree with pooledMap on one pool",
  { workers: 2, recycleAfter: 5 },
  async (pool) => {
    const double = pool.task("double");
    const ours = await through(upTo(21), w.parMap(double, { weight: () => 1, maxWeight: 4 }));
    assertEquals(ours, await Array.fromAsync(pooledMap(2, upTo(21), (n) => double(n))));
    assertEquals(new Set(await pool.each("double", 4)), new Set([8]));
  },
);

timedTest("a monitor sees BatchStream as one stage, and a delay as a call", async (clock) => {
  const pause = (batch) => delay(10).then(() => w.ok(batch));
  const batches = w.range(0, 6).pipeThrough(new std.BatchStream(2));
  const stream = batches.pipeThrough(w.map(pause)).pipeThrough(w.tryChunks(3));
  const watched = w.monitor(stream);
  assertEquals(await clock.run(w.collect(stream)), [w.ok([[0, 1], [2, 3], [4, 5]])]);
  assertEquals(watched.stages().map(({ name }) => name), ["ReadableStream", "map", "tryChunks"]);
  assertEquals([watched.bottleneck().label, watched.bottleneck().waitMs], ["pause", 30]);
});
