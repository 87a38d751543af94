// Odd inputs, signals and callbacks, at the edges where Weir meets a user's values.

import {
  aborted,
  ASYNC_DISPOSE,
  failure,
  gate,
  ON_WORKERD,
  quiet,
  test,
  upTo,
  watch,
} from "../support/harness.ts";
import { probe } from "../support/probe.ts";

import assert from "node:assert/strict";
import * as w from "../../mod.ts";

const ERROR = new Error("failed");

// Every runner fails on an unhandled rejection.
test("a promise that rejects before its turn is seen only by the reader", async () => {
  const readers = [
    w.collect,
    (items) => w.collect(w.from(items)),
    (items) => w.collect(w.concat([[quiet()], items])),
    (items) => w.collect(w.concat([[quiet()], w.cycle(items)])),
    (items) => w.collect(w.concat([[quiet()], w.doubleEnded([...items])])),
  ];
  for (const read of readers) {
    for (const collection of [(items) => items, (items) => new Set(items)]) {
      const items = collection(["a", quiet(), Promise.reject(ERROR), "b"]);
      assert.equal(await failure(read(items)), ERROR);
    }
  }
});

const next = () => ({ done: false, value: 1 });

/** Iterators, each with what the Streams Standard makes of one read and then a cancel. */
const ITERATORS = {
  "a good one": [{ next, return: () => ({}) }, "cancelled"],
  "one with no return": [{ next }, "cancelled"],
  "one whose return is null": [{ next, return: null }, "cancelled"],
  "one whose return is no function": [{ next, return: 42 }, "cancel: TypeError"],
  "one whose return gives no object": [{ next, return: () => 42 }, "cancel: TypeError"],
  "one whose return throws": [{ next, return: () => JSON.parse("") }, "cancel: SyntaxError"],
  "one with no next": [{}, "read: TypeError"],
  "one whose next gives no object": [{ next: () => 42 }, "read: TypeError"],
  "one whose next throws": [
    { next: () => JSON.parse(""), return: assert.fail },
    "read: SyntaxError",
  ],
  "one that is no object": [42, "call: TypeError"],
};

async function fateOf(iterable) {
  let step = "call";
  try {
    const reader = w.from(iterable).getReader();
    step = "read";
    await reader.read();
    step = "cancel";
    await reader.cancel("why");
    return "cancelled";
  } catch (error) {
    assert.deepEqual(w.suppressedErrors(error), []);
    return `${step}: ${error.name}`;
  }
}

for (const kind of [Symbol.iterator, Symbol.asyncIterator]) {
  for (const [name, [iterator, fate]] of Object.entries(ITERATORS)) {
    test(`from, by ${kind.description}, treats ${name} as the standard does`, async () => {
      assert.equal(await fateOf({ [kind]: () => iterator }), fate);
    });
  }

  test(`from calls ${kind.description} at once, and gives return the reason`, async () => {
    const calls = [];
    const iterator = { next, return: (...given) => (calls.push(given), {}) };
    const stream = w.from({ [kind]: () => (calls.push("open"), iterator) });
    assert.deepEqual(calls, ["open"]);
    await stream.cancel("why");
    assert.deepEqual(calls, ["open", ["why"]]);
    assert.equal(await fateOf({ [kind]: 42 }), "call: TypeError");
    assert.equal(await fateOf({ [kind]: () => JSON.parse("") }), "call: SyntaxError");
  });
}

test("an asyncIterator that is null leaves the iterator to serve", async () => {
  const iterable = { [Symbol.asyncIterator]: null, [Symbol.iterator]: () => [1].values() };
  assert.deepEqual([await w.collect(iterable), await w.collect(w.from(iterable))], [[1], [1]]);
});

test("an iterator's return unlocks and closes the stream at once, and waits for the clean-up", async () => {
  for (const readNatively of [false, true]) {
    const cleanup = gate();
    const source = probe({ onCancel: () => cleanup.promise });
    const stream = w.from(source.stream);
    if (readNatively) {
      const reader = stream.getReader();
      await reader.read();
      reader.releaseLock();
    }
    const returning = watch(stream.values().return("why"));
    assert.equal(stream.locked, false);
    assert.equal((await stream.getReader().read()).done, true);
    await quiet();
    assert.deepEqual([source.cancels, returning.settled], [["why"], false]);
    cleanup.open();
    assert.deepEqual((await returning.done).value, { done: true, value: "why" });
  }
});

test("an iterator has the prototype of a standard stream's", () => {
  const [ours, native] = [w.from([]), new ReadableStream()].map((stream) => stream.values());
  assert.equal(Object.getPrototypeOf(ours), Object.getPrototypeOf(native));
  assert.equal(ours[Symbol.asyncIterator](), ours);
  // WebKit's streams cannot be iterated.
}, { ignore: !ReadableStream.prototype.values });

test("the failure of an outer input comes although its inner inputs never end", async () => {
  const inners = [() => w.repeat(0), () => w.channel().readable, () => probe().stream];
  for (const inner of inners) {
    const unordered = w.flatMapConcurrent(inner, { concurrency: 4, ordered: false });
    for (const operator of [unordered, w.switchMap(inner)]) {
      const outer = w.from([1, Promise.reject(ERROR)]);
      const error = await failure(w.drain(outer.pipeThrough(operator).pipeThrough(w.take(1e5))));
      assert.equal(error, ERROR);
    }
  }
});

const stopPropagation = (signal) =>
  signal.addEventListener("abort", (event) => event.stopImmediatePropagation());

test("an abort is heard although an earlier listener stops its propagation", async () => {
  const taken = new w.Semaphore(1);
  taken.tryAcquire();
  const waits = [
    (options) => w.drain(w.channel().readable, options),
    (options) => taken.acquire(options),
    (options) => w.readExact(w.duplex()[0], 1, options),
    (options) => w.scope((scope) => scope.spawn(({ signal }) => aborted(signal)), options),
  ];
  for (const wait of waits) {
    const controller = new AbortController();
    stopPropagation(controller.signal);
    const waiting = watch(wait(controller));
    await quiet();
    controller.abort(ERROR);
    await quiet();
    assert.equal(waiting.error, ERROR);
  }
}, { ignore: ON_WORKERD });

test("so is the abort of a callback's signal", async () => {
  const reader = w.fromTask(({ signal }) => {
    stopPropagation(signal);
    return w.drain(w.channel().readable, { signal });
  }).getReader();
  reader.read();
  await quiet();
  const cancelling = watch(reader.cancel());
  await quiet();
  assert.deepEqual([cancelling.settled, cancelling.failed], [true, undefined]);
});

test("a watermark is passed on by what maps or drops items one by one", async () => {
  const mark = w.watermark(2);
  const makers = [
    w.map,
    w.filter,
    w.filterMap,
    w.inspect,
    w.computeMap,
    w.parMap,
    w.adaptiveMap,
    (fn) => w.parRoute(() => fn),
    (fn) => w.mapConcurrent(fn, { concurrency: 2 }),
  ];
  for (const make of makers) {
    const called = [];
    const output = await w.collect(
      w.from([1, mark, 3]).pipeThrough(make((n) => (called.push(n), n))),
    );
    assert.deepEqual([called, output.length, output[1] === mark], [[1, 3], 3, true]);
  }
});

test("a watermark is an item like any other to the rest", async () => {
  const mark = w.watermark(2);
  const items = [1, mark, 3];
  for (const sink of [w.forEach, w.forEachConcurrent, w.parForEach]) {
    const called = [];
    await sink(items, (item) => called.push(item), { concurrency: 2 });
    assert.deepEqual(called, items);
  }
  const through = (operator) => w.collect(w.from(items).pipeThrough(operator));
  assert.deepEqual(await through(w.take(2)), [1, mark]);
  assert.deepEqual(await through(w.skip(2)), [3]);
  assert.deepEqual(await through(w.stepBy(2)), [1, 3]);
  assert.deepEqual(await through(w.compose(w.settle(), w.unwrap())), items);
});

test("a spread context has the signal and the index, and nothing else", async () => {
  const two = { concurrency: 2 };
  const count = 1100;
  const through = (operator) => w.drain(w.range(0, count).pipeThrough(operator));
  const users = [
    (fn) => through(w.map(fn)),
    (fn) => through(w.flatMap(fn)),
    (fn) => through(w.mapConcurrent(fn, two)),
    (fn) => through(w.mapConcurrent(w.attempt(fn), two)),
    (fn) => through(w.flatMapConcurrent(fn, two)),
    (fn) => through(w.parMap(fn)),
    (fn) => w.fold(w.range(0, count), 0, (_, item, context) => fn(item, context)),
    (fn) => w.joinAll(upTo(count, (n) => (context) => fn(n, context))),
    (fn) => w.scope((scope) => upTo(count, (n) => scope.spawnBlocking(fn, n))),
  ];
  for (const use of users) {
    const shapes = new Set();
    const look = (context) => {
      const { index, signal, ...rest } = { ...context };
      shapes.add(
        [typeof index, signal instanceof AbortSignal, Reflect.ownKeys(rest).length].join(),
      );
      return [];
    };
    await use((n, context) => n === count - 1 ? look(context) : []);
    await use((...given) => look(given[1]));
    assert.deepEqual([...shapes], ["number,true,0"]);
  }
});

test("compare finds no order in NaN", async () => {
  assert.match((await failure(w.compare([NaN], [NaN]))).message, /no order/);
});

test("a subclass's own dispose method is called, and can call the one that it overrides", async () => {
  const classes = [
    [w.BufWriter, new w.Cursor()],
    [w.BufReader, new w.Cursor()],
    [w.FuturesOrdered],
    [w.OrderedSource, []],
    ...ON_WORKERD ? [] : [[w.WorkerPool, "file:///unused.js"]],
  ];
  for (const [Base, ...given] of classes) {
    let calls = 0;
    class Own extends Base {
      async [ASYNC_DISPOSE]() {
        await super[ASYNC_DISPOSE]();
        calls++;
      }
    }
    await new Own(...given)[ASYNC_DISPOSE]();
    assert.equal(calls, 1);
  }
});
