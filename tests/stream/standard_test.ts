// Seen from outside, a Weir stream is a standard one.

import assert from "node:assert/strict";
import { collect, from, map, mapConcurrent, range, take } from "../../mod.ts";
import {
  aborted,
  bytes,
  failure,
  gate,
  outcome,
  quiet,
  test,
  text,
  upTo,
  watch,
} from "../support/harness.ts";
import { probe } from "../support/probe.ts";

const id = (item) => item;

test("a stream is locked while it is piped, and spent and unlocked afterwards", async () => {
  const source = from([bytes("a")]);
  const operator = map(id);
  const output = source.pipeThrough(operator);
  assert(output instanceof ReadableStream);
  assert.equal(output, operator.readable);
  assert.deepEqual([source.locked, operator.writable.locked, output.locked], [true, true, false]);
  assert.throws(() => source.getReader(), TypeError);
  assert.throws(() => source.pipeThrough(map(id)), /locked/);
  await collect(output);
  for (const stream of [source, output]) {
    assert.equal(stream.locked, false);
    assert.throws(() => new Response(stream), TypeError);
    assert.deepEqual(await outcome(stream), { items: [] });
  }
});

test("a failure errors the streams after it and closes those before it", async () => {
  const error = new Error("map");
  const before = range(0, 5);
  const failing = before.pipeThrough(map(() => Promise.reject(error)));
  const after = failing.pipeThrough(map(id));
  assert.equal(await failure(collect(after)), error);
  assert.deepEqual(await Promise.all([before, failing, after].map(outcome)), [
    { items: [] },
    { items: [], error },
    { items: [], error },
  ]);
});

test("overlapping reads are served in order, and the error comes after the items", async () => {
  const error = new Error("third");
  const make = () =>
    range(0, 5).pipeThrough(map((n) => n < 2 ? Promise.resolve(n) : Promise.reject(error)));
  const results = async (next) =>
    (await Promise.allSettled(upTo(4, next))).map((r) => r.reason ?? r.value.value);
  const reader = make().getReader();
  assert.deepEqual(await results(() => reader.read()), [0, 1, error, error]);
  const iterator = make().values();
  assert.deepEqual(await results(() => iterator.next()), [0, 1, error, undefined]);
});

test("return() waits its turn behind next()", async () => {
  const source = probe();
  const iterator = from(source.stream).values();
  const results = await Promise.all([iterator.next(), iterator.return("why"), iterator.next()]);
  assert.deepEqual(results.map(({ value }) => value), [0, "why", undefined]);
  assert.deepEqual(source.cancels, ["why"]);
});

test("an item that arrives after releaseLock() is kept, even before an error", async () => {
  const [slow, controller] = [gate(), new AbortController()];
  const stream = range(0, 3).pipeThrough(map(() => slow.promise), { signal: controller.signal });
  const reader = stream.getReader();
  const read = failure(reader.read());
  await quiet();
  reader.releaseLock();
  assert(await read instanceof TypeError);
  slow.open("kept");
  await quiet();
  controller.abort("late");
  await quiet();
  assert.deepEqual(await outcome(stream.pipeThrough(map(id))), { items: ["kept"], error: "late" });
});

test("reading goes on after releaseLock() and after preventCancel", async () => {
  const stream = range(0, 6);
  const reader = stream.getReader();
  await reader.read();
  reader.releaseLock();
  for await (const item of stream.values({ preventCancel: true })) if (item === 1) break;
  assert.deepEqual(await collect(stream.pipeThrough(take(2), { preventCancel: true })), [2, 3]);
  assert.deepEqual(await collect(stream), [4, 5]);
});

test("tee, Response and pipeTo work", async () => {
  const make = () => from(["a", "b"]).pipeThrough(map(bytes));
  const texts = await Promise.all(make().tee().map((branch) => new Response(branch).text()));
  assert.deepEqual(texts, ["ab", "ab"]);
  assert.equal(await new Response(make()).text(), "ab");
  const written = [];
  await make().pipeTo(new WritableStream({ write: (chunk) => void written.push(text(chunk)) }));
  assert.deepEqual(written, ["a", "b"]);
});

test("pipeThrough's signal aborts callbacks and the source, with nobody reading", async () => {
  const source = probe();
  const controller = new AbortController();
  let seen;
  const operator = mapConcurrent((n, { signal }) => n ? aborted(seen = signal) : n, {
    concurrency: 1,
  });
  const reader = from(source.stream).pipeThrough(operator, { signal: controller.signal })
    .getReader();
  await reader.read();
  await quiet();
  controller.abort("stop");
  assert.equal(await failure(reader.closed), "stop");
  assert.deepEqual([seen.reason, source.cancels], ["stop", ["stop"]]);
});

test("a signal that has already aborted stops a pipe and a sink before any pull", async () => {
  const signal = AbortSignal.abort("early");
  for (
    const run of [
      (s) => collect(s, { signal }),
      (s) => collect(from(s).pipeThrough(map(id), { signal })),
    ]
  ) {
    const source = probe();
    assert.equal(await failure(run(source.stream)), "early");
    assert.deepEqual([source.pulls, source.cancels], [0, ["early"]]);
  }
});

test("preventClose and preventAbort leave the operator open for more", async () => {
  const error = new Error("source");
  const operator = map(id);
  const all = collect(range(0, 2).pipeThrough(operator, { preventClose: true }));
  await quiet();
  from(probe({ count: 1, error }).stream).pipeThrough(operator, { preventAbort: true });
  await quiet();
  range(5, 7).pipeThrough(operator);
  assert.deepEqual(await all, [0, 1, 0, 5, 6]);
});

test("a writable end works by hand, and passes on close and abort", async () => {
  for (const end of ["close", "abort"]) {
    const { readable, writable } = map((n) => n * 2);
    const writer = writable.getWriter();
    const result = outcome(readable);
    await writer.write(1);
    await writer.write(2);
    await writer[end]("why");
    assert.deepEqual(
      await result,
      end === "close" ? { items: [2, 4] } : { items: [2, 4], error: "why" },
    );
  }
});

test("a cancel rejects the held write, and an abort does not wait for it", async () => {
  const first = map(id);
  const write = failure(first.writable.getWriter().write(1));
  await quiet();
  await first.readable.cancel("stop");
  assert.equal(await write, "stop");

  const second = map(id);
  const writer = second.writable.getWriter();
  writer.write(1);
  await quiet();
  await writer.abort("why");
  assert.deepEqual(await outcome(second.readable), { items: [1], error: "why" });
});

test("a pair whose ends were looked at still fuses", async () => {
  const cleanup = gate();
  const operator = map(id);
  const reader = operator.readable.getReader();
  const read = reader.read();
  assert.equal(operator.writable.locked, false);
  from(probe({ onCancel: () => cleanup.promise }).stream).pipeThrough(operator);
  assert.equal((await read).value, 0);
  const cancel = watch(reader.cancel());
  await quiet();
  assert.equal(cancel.settled, false);
  cleanup.open();
  await cancel.done;
});

test("a signal works on a pair whose output was piped on first", async () => {
  const [first, controller] = [map(id), new AbortController()];
  const result = failure(collect(first.readable.pipeThrough(map(id))));
  from(probe({ count: 1, idle: true }).stream).pipeThrough(first, { signal: controller.signal });
  await quiet();
  controller.abort("stop");
  assert.equal(await result, "stop");
});

test("a pair that is used twice is refused, and the second stream is untouched", async () => {
  for (const make of [() => range(0, 2), () => probe({ count: 2 }).stream]) {
    const operator = map(id);
    const output = make().pipeThrough(operator);
    const second = make();
    assert.throws(() => second.pipeThrough(operator), TypeError);
    await collect(output);
    await quiet();
    assert.throws(() => second.pipeThrough(operator), TypeError);
    assert.throws(() => range(0, 1).pipeThrough(operator), /already used/);
    assert.deepEqual(await collect(second), [0, 1]);
  }
});
