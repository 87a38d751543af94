import assert from "node:assert/strict";
import {
  chunks,
  collect,
  compose,
  enumerate,
  filter,
  finalize,
  flatMap,
  flatten,
  fold,
  forEach,
  from,
  map,
  mapConcurrent,
  merge,
  prefetch,
  range,
  scan,
  suppressedErrors,
  take,
  takeUntil,
  timeout,
} from "../../mod.ts";
import {
  aborted,
  failure,
  gate,
  ON_WORKERD,
  outcome,
  quiet,
  test,
  upTo,
} from "../support/harness.ts";
import { probe } from "../support/probe.ts";

const id = (item) => item;

test("take pulls only what it needs, and then cancels", async () => {
  for (const [wire, most] of [[from, 2], [id, 3]]) {
    const source = probe();
    assert.deepEqual(await collect(wire(source.stream).pipeThrough(take(2))), [0, 1]);
    await quiet();
    assert(source.pulls <= most);
    assert.equal(source.cancels.length, 1);
  }
});

test("an error after the last item taken is not reported", async () => {
  const stream = new ReadableStream({
    pull(controller) {
      controller.enqueue(1);
      controller.error(new Error("late"));
    },
  }, { highWaterMark: 0 });
  assert.deepEqual(await collect(from(stream).pipeThrough(take(1))), [1]);
});

test("leaving a generator runs its finally once, and waits for it", async () => {
  let closed = 0;
  function* sync() {
    try {
      yield* [1, 2];
    } finally {
      closed++;
    }
  }
  async function* async() {
    try {
      yield* [1, 2];
    } finally {
      await quiet();
      closed++;
    }
  }
  for (const input of [sync(), async()]) for await (const _ of from(input)) break;
  assert.equal(closed, 2);
});

test("a stuck generator is left behind, unless it was given a signal", async () => {
  const log = [];
  async function* stuck(signal) {
    try {
      yield await aborted(signal);
    } finally {
      await quiet();
      log.push("closed");
    }
  }
  for (const input of [stuck(new AbortController().signal), stuck]) {
    const controller = new AbortController();
    const result = failure(collect(input, { signal: controller.signal }));
    await quiet();
    controller.abort();
    assert.equal((await result).name, "AbortError");
    assert.deepEqual(suppressedErrors(await result), []);
    log.push("settled");
  }
  assert.deepEqual(log, ["settled", "closed", "settled"]);
});

test("an input that is opened after the cancel is cancelled too", async () => {
  const [source, opened] = [probe(), gate()];
  const reader = from(() => opened.promise).getReader();
  reader.read();
  await quiet();
  const cancel = reader.cancel("stop");
  opened.open(source.stream);
  await cancel;
  assert.deepEqual(source.cancels, ["stop"]);
});

test("promises in an array are awaited in turn, and an early rejection is not unhandled", async () => {
  const [slow, error] = [gate(), new Error("second")];
  const result = outcome(
    from([slow.promise, Promise.reject(error), Promise.reject(new Error("third"))]),
  );
  await quiet();
  slow.open(1);
  assert.deepEqual(await result, { items: [1], error });
});

test("a callback may abort its own pipeline", async () => {
  const controller = new AbortController();
  const seen = [];
  function* numbers() {
    for (let n = 0;; n++) {
      if (n === 3) controller.abort("stop");
      yield n;
    }
  }
  const stream = from(numbers()).pipeThrough(filter((n) => void seen.push(n)));
  assert.equal(await failure(collect(stream, { signal: controller.signal })), "stop");
  assert.deepEqual(seen, [0, 1, 2]);
});

test("a callback that fails after its abort rejects the cancel", async () => {
  const error = new Error("clean-up");
  const reader = range(0, 1).pipeThrough(
    map((_, { signal }) => aborted(signal).catch(() => Promise.reject(error))),
  ).getReader();
  reader.read();
  await quiet();
  assert.equal(await failure(reader.cancel()), error);
});

test("callbacks get their index", async () => {
  assert.deepEqual(await collect(from(["a", "b"]).pipeThrough(map((s, { index }) => s + index))), [
    "a0",
    "b1",
  ]);
});

test("a pipeline that never waits still lets timers fire", async () => {
  const pipelines = [
    (signal) => forEach(range(0, Infinity), id, { signal }),
    (signal) => forEach(range(0, Infinity), (n) => Promise.resolve(n), { signal }),
    (signal) => collect(range(0, Infinity).pipeThrough(filter(() => false)), { signal }),
    (signal) => forEach(probe().stream.pipeThrough(map(id)), id, { signal }),
    (signal) => range(0, Infinity).pipeTo(new WritableStream(), { signal }),
  ];
  for (const run of pipelines) {
    const controller = new AbortController();
    setTimeout(() => controller.abort("timer"), 1);
    assert.equal(await failure(run(controller.signal)), "timer");
  }
}, { ignore: ON_WORKERD });

test("sync operators wait for no promise between items", async () => {
  const operators = [
    map(id),
    filter(() => true),
    scan(0, id),
    enumerate(),
    flatMap((x) => [x]),
    chunks(2),
    flatten(),
    prefetch(4),
    timeout(1e6),
    takeUntil(new AbortController().signal),
    mapConcurrent(id, { concurrency: 2 }),
    finalize(id),
  ];
  // A microtask that is queued at one item has not run by the next, unless the pipeline has waited.
  let [waits, armed] = [0, false];
  await forEach(merge([range(0, 5000), range(0, 5000)]).pipeThrough(compose(...operators)), () => {
    if (!armed) queueMicrotask(() => (waits++, armed = false));
    armed = true;
  });
  assert(waits < 500, `${waits} waits`);
});

test("pipelines that never wait take turns", async () => {
  const controller = new AbortController();
  const hogs = upTo(
    2,
    () => failure(forEach(range(0, Infinity), id, { signal: controller.signal })),
  );
  assert.equal(await fold(range(0, 300_000), 0, (count) => count + 1), 300_000);
  controller.abort();
  await Promise.all(hogs);
}, { ignore: ON_WORKERD });

test("a chain of 1,000 stages runs, fails and cancels", async () => {
  const chain = (stream) => upTo(1000).reduce((out) => out.pipeThrough(map((n) => n + 1)), stream);
  assert.deepEqual(await collect(chain(range(0, Infinity)).pipeThrough(take(2))), [1000, 1001]);
  const error = new Error("source");
  assert.equal(await failure(collect(chain(from(probe({ count: 1, error }).stream)))), error);
});

test("a finished pipeline leaves no listener on its signal", async () => {
  const { signal } = new AbortController();
  let listeners = 0;
  signal.addEventListener = () => listeners++;
  signal.removeEventListener = () => listeners--;
  await forEach(range(0, 3).pipeThrough(map(id), { signal }), () => assert.equal(listeners, 1), {
    signal,
  });
  assert.equal(listeners, 0);
});

test("a loop of short pipelines still lets timers fire", async () => {
  let fired = false;
  setTimeout(() => fired = true, 1);
  while (!fired) assert.deepEqual(await collect([1, 2]), [1, 2]);
}, { ignore: ON_WORKERD });
