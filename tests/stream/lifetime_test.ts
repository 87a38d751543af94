import assert from "node:assert/strict";
import {
  attempt,
  collect,
  compose,
  doubleEnded,
  drain,
  err,
  finalize,
  first,
  flatMap,
  from,
  map,
  max,
  nth,
  ok,
  peekable,
  range,
  recover,
  takeUntil,
  through,
  tryCollect,
} from "../../mod.ts";
import { aborted, bytes, failure, gate, outcome, quiet, test } from "../support/harness.ts";
import { probe } from "../support/probe.ts";

test("finalize runs once, is told how the stream ended, and is awaited", async () => {
  const error = new Error("source");
  const ends = [
    [{ count: 1 }, drain, { kind: "end" }],
    [{ count: 1, error }, (stream) => failure(drain(stream)), { kind: "error", error }],
    [{}, (stream) => stream.cancel("stop"), { kind: "cancel", reason: "stop" }],
  ];
  for (const [options, finish, expected] of ends) {
    const outcomes = [];
    await finish(
      from(probe(options).stream).pipeThrough(
        finalize((how) => quiet().then(() => outcomes.push(how))),
      ),
    );
    assert.deepEqual(outcomes, [expected]);
  }
});

test("finalizers run from the source down, and a failed one fails the stream after its items", async () => {
  const [log, error] = [[], new Error("finalizer")];
  const stream = range(0, 2)
    .pipeThrough(finalize(() => quiet().then(() => (log.push("first"), Promise.reject(error)))))
    .pipeThrough(finalize(({ kind }) => log.push(kind)));
  assert.deepEqual([await outcome(stream), log], [{ items: [0, 1], error }, ["first", "error"]]);
});

test("recover switches after the failed input has cleaned up", async () => {
  const log = [];
  const stream = from([1, Promise.reject("why")])
    .pipeThrough(finalize(() => quiet().then(() => log.push("closed"))))
    .pipeThrough(recover((error) => [error, ...log]));
  assert.deepEqual(await collect(stream), [1, "why", "closed"]);
});

test("takeUntil ends an idle stream normally, and passes a rejection on", async () => {
  for (
    const [settle, expected] of [["open", { items: [0] }], ["fail", { items: [0], error: "why" }]]
  ) {
    const [source, trigger] = [probe({ count: 1, idle: true }), gate()];
    const result = outcome(from(source.stream).pipeThrough(takeUntil(trigger.promise)));
    await quiet();
    trigger[settle]("why");
    assert.deepEqual([await result, source.cancels.length], [expected, 1]);
  }
  for (const trigger of [Promise.resolve(), AbortSignal.abort()]) {
    for await (const _ of range(0, 9).pipeThrough(takeUntil(trigger))) assert.fail("an item came");
  }
});

test("flatMap's signal lasts as long as the input that was returned", async () => {
  const signals = [];
  const items = range(0, 2).pipeThrough(flatMap((n, { signal }) => (signals.push(signal), [n, n])));
  await nth(items, 2);
  assert.deepEqual(signals.map(({ aborted }) => aborted), [false, true]);
});

test("through cancels its input however the generator ends", async () => {
  const error = new Error("generator");
  const generators = [
    [async function* () {}, { items: [] }],
    [async function* (items) {
      for await (const item of items) yield item ? Promise.reject(error) : item;
    }, { items: [0], error }],
  ];
  for (const [generator, expected] of generators) {
    const source = probe();
    assert.deepEqual(await outcome(from(source.stream).pipeThrough(through(generator))), expected);
    assert.equal(source.cancels.length, 1);
  }
});

test("a cancel does not look like the end of the input to a generator", async () => {
  const log = [];
  const reader = from(new ReadableStream()).pipeThrough(through(async function* (items) {
    try {
      yield* items;
      log.push("flushed");
    } finally {
      log.push("closed");
    }
  })).getReader();
  reader.read();
  await quiet();
  await reader.cancel();
  assert.deepEqual(log, ["closed"]);
});

test("compose takes native transforms", async () => {
  const operator = compose(map(bytes), new TextDecoderStream(), map((text) => text + "!"));
  assert.deepEqual(await collect(from(["a"]).pipeThrough(operator)), ["a!"]);
});

test("attempt keeps the input of a failure, and never turns a cancel into one", async () => {
  const error = new Error("bad");
  for (const fail of [() => Promise.reject(error), () => assert.fail(error)]) {
    assert.deepEqual(await collect(range(0, 2).pipeThrough(map(attempt((n) => n || fail())))), [{
      ...err(error),
      input: 0,
    }, ok(1)]);
  }
  const signal = AbortSignal.abort("stop");
  assert.equal(
    await failure(attempt((_, { signal }) => aborted(signal))(1, { signal, index: 0 })),
    "stop",
  );
});

test("an item that is not a result is named", async () => {
  assert.match((await failure(tryCollect([5]))).message, /expected a Result.*got 5/);
  assert.match((await failure(max([1, "a"]))).message, /Cannot compare "a" with 1/);
});

test("an aborted peek consumes nothing, and overlapping calls are served in order", async () => {
  const source = probe({ count: 1, idle: true });
  const [items, controller] = [peekable(source.stream), new AbortController()];
  const header = failure(items.take(2, { signal: controller.signal }));
  await quiet();
  controller.abort("stop");
  assert.equal(await header, "stop");
  const calls = [items.next(), items.peek(), items.next(), items.peek()];
  const rest = first(items.rest());
  source.offer(5);
  assert.deepEqual([(await Promise.all(calls)).map(({ value }) => value), await rest], [[
    0,
    1,
    1,
    2,
  ], 2]);
  assert.equal(source.cancels.length, 1);
});

test("a peekable gives its items before the error, and a cancel ends a pending peek", async () => {
  const error = new Error("source");
  const failing = peekable(probe({ count: 1, error }).stream);
  assert.deepEqual([await failing.take(3), await failure(failing.next())], [[0], error]);
  const idle = peekable(new ReadableStream());
  const peek = idle.peek();
  await quiet();
  await idle.cancel();
  assert.equal((await peek).done, true);
});

test("the two ends never cross", async () => {
  for (const items of [doubleEnded([0, 1, 2]), doubleEnded(range(0, 3))]) {
    const results = await Promise.all([
      items.next(),
      items.nextBack(),
      items.nextBack(),
      items.next(),
      items.nextBack(),
    ]);
    assert.deepEqual(results.map(({ value }) => value), [0, 2, 1, undefined, undefined]);
  }
  assert.equal((await doubleEnded(range(0, 2 ** 50)).nextBack()).value, 2 ** 50 - 1);
});

test("an operator inside compose is used up, as if it had been piped", async () => {
  const inner = map((n) => n + 1);
  const stream = range(0, 2).pipeThrough(compose(inner));
  assert.deepEqual([inner.readable.locked, inner.writable.locked], [true, true]);
  assert.throws(() => range(0, 2).pipeThrough(inner), /already used/);
  assert.deepEqual(await collect(stream), [1, 2]);
});
