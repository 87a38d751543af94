// Sources that cannot wait, and what is made of them.

import assert from "node:assert/strict";
import * as w from "../../mod.ts";
import { timedTest } from "../support/clock.ts";
import { aborted, outcome, test, upTo } from "../support/harness.ts";
import { withPauses } from "../support/pauses.ts";
import { probe } from "../support/probe.ts";

const ERROR = new Error("failed");

/** For the items 0 to 4 and a capacity of 2: what is read, and what is dropped. */
const POLICIES = {
  dropOldest: [[3, 4], [0, 1, 2]],
  dropNewest: [[0, 1], [2, 3, 4]],
  error: [[0, 1], []],
};

/** Each gives a stream that has had the items and not been read. */
const QUEUES = {
  async channel(options) {
    const { readable, send, close } = w.channel({ capacity: 2, ...options });
    for (const n of upTo(5)) {
      await send(n).catch((error) => assert(options.overflow === "error", error));
    }
    close();
    return readable;
  },
  prefetch: (options) => w.range(0, 5).pipeThrough(w.prefetch(2, options)),
  async broadcast(options) {
    const [quick, stuck] = w.broadcast(w.range(0, 5), 2, { capacity: 2, ...options });
    assert.deepEqual(await w.collect(quick), upTo(5));
    return stuck;
  },
  async share(options) {
    const { subscribe } = w.share(w.range(0, 5), { capacity: 2, ...options });
    const stuck = subscribe();
    assert.deepEqual(await w.collect(subscribe()), upTo(5));
    return stuck;
  },
};

for (const [name, fill] of Object.entries(QUEUES)) {
  test(`${name} overflows as it is told to`, async () => {
    for (const [overflow, [items, drops]] of Object.entries(POLICIES)) {
      const dropped = [];
      const result = await outcome(await fill({ overflow, onDrop: (n) => dropped.push(n) }));
      assert.deepEqual([result.items, dropped, result.error?.name], [
        items,
        drops,
        overflow === "error" ? "RangeError" : undefined,
      ]);
    }
  });
}

test("an onDrop that throws fails the stream, and not the sender's listener", async () => {
  const { readable, trySend } = w.channel({
    capacity: 1,
    overflow: "dropNewest",
    onDrop: () => JSON.parse(""),
  });
  assert.deepEqual([trySend(1), trySend(2)], [true, false]);
  const { items, error } = await outcome(readable);
  assert.deepEqual([items, error.name], [[1], "SyntaxError"]);
});

test("branches that keep up lose nothing to a pause", async () => {
  const read = () =>
    Promise.all(
      w.broadcast(w.range(0, 50), 3, { capacity: 2, overflow: "error" }).map((branch) =>
        w.count(branch)
      ),
    );
  for (const seed of [undefined, 1, 2, 3]) {
    assert.deepEqual(await withPauses(read, seed), [50, 50, 50]);
  }
});

test("a channel's signal aborts when its reader has left", async () => {
  const { readable, signal } = w.channel();
  assert.equal(signal.aborted, false);
  await readable.cancel("left");
  assert.equal(signal.reason, "left");
});

function emitter() {
  const listeners = new Map();
  return {
    listeners,
    on: (name, listener) => listeners.set(name, listener),
    off: (name, listener) => listeners.get(name) === listener && listeners.delete(name),
    emit: (name, value) => listeners.get(name)?.(value),
  };
}

test("fromEvent takes a flood in bounded memory, and its listeners go however it ends", async () => {
  const [flooded, failing, left] = upTo(3, emitter);
  const streams = [flooded, failing, left].map((target) => w.fromEvent(target, "data"));
  for (let n = 0; n < 5000; n++) flooded.emit("data", n);
  failing.emit("data", 0);
  failing.emit("error", ERROR);
  assert.equal(flooded.listeners.has("data"), false);
  const { items, error } = await outcome(streams[0]);
  assert.deepEqual([items, error.name], [upTo(1024), "RangeError"]);
  assert.deepEqual(await outcome(streams[1]), { items: [0], error: ERROR });
  await streams[2].cancel();
  assert.deepEqual([flooded, failing, left].map(({ listeners }) => listeners.size), [0, 0, 0]);
});

timedTest("an autosave saves the last edit, however slow its saves are", async (clock) => {
  const [editor, saved, closing] = [emitter(), [], new AbortController()];
  const edits = w.fromEvent(editor, "edit", { capacity: 1, overflow: "dropOldest" })
    .pipeThrough(w.debounce(50, { maxMs: 200 }))
    .pipeThrough(w.takeUntil(closing.signal));
  const saving = w.forEach(edits, (edit) => clock.sleep(1000).then(() => saved.push(edit)));
  for (let edit = 0; edit < 40; edit++) {
    editor.emit("edit", edit);
    await clock.advance(15);
  }
  await clock.advance(5000);
  closing.abort();
  await saving;
  assert.deepEqual(saved, [13, 39]);
});

timedTest(
  "a trailing throttle gives the last item of each window, and of the input",
  async (clock) => {
    const { readable, trySend, close } = w.channel();
    const given = w.collect(
      readable.pipeThrough(w.throttle(100, { trailing: true })).pipeThrough(
        w.map((n) => [n, clock.now]),
      ),
    );
    for (const [n, wait] of [30, 30, 60, 300, 10, 10].entries()) {
      trySend(n);
      await clock.advance(wait);
    }
    close();
    assert.deepEqual(await given, [[0, 0], [2, 100], [3, 200], [4, 420], [5, 440]]);
  },
);

timedTest(
  "mapLatest aborts the call for an older item, and never one that has settled",
  async (clock) => {
    const { readable, trySend, close } = w.channel();
    const signals = [];
    const search = (
      text,
      { signal, index },
    ) => (signals.push(signal), text === "slow" ? aborted(signal) : Promise.resolve([text, index]));
    const results = w.collect(readable.pipeThrough(w.mapLatest(search)));
    for (const text of ["a", "slow", "b"]) {
      trySend(text);
      await clock.advance(1);
    }
    close();
    assert.deepEqual([await results, signals.map((signal) => signal.aborted)], [[["a", 0], [
      "b",
      2,
    ]], [false, true, false]]);
  },
);

timedTest(
  "instrument goes on reporting while its source or its consumer is stalled",
  async (clock) => {
    const reports = [];
    const source = probe({ count: 0, idle: true });
    const reader = w.from(source.stream).pipeThrough(
      w.instrument(({ items, sourceWaitMs, consumerWaitMs }) =>
        reports.push([items, sourceWaitMs, consumerWaitMs])
      ),
    ).getReader();
    reader.read();
    await clock.advance(250);
    source.offer(1);
    await clock.advance(200);
    await reader.cancel();
    assert.deepEqual(reports, [[0, 100, 0], [0, 200, 0], [1, 250, 100], [1, 250, 200], [
      1,
      250,
      200,
    ]]);
  },
);
