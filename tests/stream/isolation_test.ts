// Point 8 of the contract, where pipelines share something.

import { withStoppedClock } from "../support/hurry.js";
import assert from "node:assert/strict";
import * as w from "../../mod.ts";
import {
  bytes,
  failure,
  ON_WORKERD,
  quiet,
  test,
  text,
  turnsDuring,
  upTo,
  watch,
} from "../support/harness.ts";
import { withPauses } from "../support/pauses.ts";
import { probe } from "../support/probe.ts";
import { as, NEEDS_STORE, store } from "../support/store.ts";

const storeTest = (name, fn) => test(name, fn, NEEDS_STORE);
const stores = () => w.map(() => store());
const NAMES = ["ann", "bob", "cy"];

/** Runs `fn` under each name at once, and expects it to give nothing but that name. */
async function eachSeesItsOwn(fn) {
  const seen = await Promise.all(NAMES.map((name) => as(name, () => fn(name))));
  assert.deepEqual(seen.map((each) => [...new Set(each)]), NAMES.map((name) => [name]));
}

storeTest(
  "busy pipelines keep their own stores through their pauses",
  () => withPauses(() => eachSeesItsOwn(() => w.collect(w.range(0, 100).pipeThrough(stores())))),
);

storeTest("a channel's reader does not get its sender's store", () =>
  eachSeesItsOwn(async () => {
    const { readable, send, close } = w.channel({ capacity: 1 });
    const seen = w.collect(readable.pipeThrough(stores()));
    await as("a sender", async () => {
      for (let n = 0; n < 5; n++) await quiet().then(() => send(n));
      close();
    });
    return await seen;
  }));

storeTest(
  "the stages above a fan-out have its maker's store, and each branch its reader's",
  async () => {
    const above = new Set();
    const note = () => above.add(store());
    const source = w.from(probe().stream).pipeThrough(w.inspect(note)).pipeThrough(
      w.finalize(note),
    );
    const shared = as("the maker", () => w.share(source));
    await eachSeesItsOwn(() =>
      w.collect(shared.subscribe().pipeThrough(w.take(40)).pipeThrough(stores()))
    );
    assert.deepEqual([...above], ["the maker"]);
  },
);

storeTest(
  "a semaphore, a timer and a set of futures that are shared keep the stores apart",
  async () => {
    const semaphore = new w.Semaphore(1);
    const futures = new w.FuturesUnordered();
    await eachSeesItsOwn(async () => {
      const work = async () => [await semaphore.run(() => quiet().then(store)), store()];
      const stream = w.interval(1).pipeThrough(w.take(3)).pipeThrough(
        w.mapConcurrent(work, { concurrency: 2 }),
      );
      return (await w.collect(stream)).flat();
    });
    as("a pusher", () => futures.push(quiet));
    assert.deepEqual(await as("ann", () => w.collect(w.from(futures).pipeThrough(stores()))), [
      "ann",
    ]);
  },
);

storeTest(
  "bytes that an abandoned read kept reach the next reader under its own store",
  async () => {
    const [near, far] = w.duplex();
    const controller = new AbortController();
    const abandoned = as("ann", () => w.first(w.toReadableStream(near), controller));
    await quiet();
    controller.abort();
    await failure(abandoned);
    const next = as("bob", () => w.first(w.toReadableStream(near).pipeThrough(stores())));
    await quiet();
    await as("a peer", () => far.write(bytes("x")));
    assert.equal(await next, "bob");
  },
);

const READERS = {
  "an iterator": (stream) => stream.values().next,
  "a native reader"(stream) {
    const reader = stream.getReader();
    return () => reader.read();
  },
  "a peekable": (stream) => w.peekable(stream).next,
};

for (const [reader, open] of Object.entries(READERS)) {
  storeTest(`each read of ${reader} is worked for under its own store`, async () => {
    for (const overlapping of [false, true]) {
      for (
        const first of [w.map((n) => n), w.mapConcurrent(quiet, { concurrency: 2 }), w.prefetch(2)]
      ) {
        const read = as(
          "the maker",
          () =>
            open(
              w.from(probe().stream).pipeThrough(first).pipeThrough(w.take(3)).pipeThrough(
                stores(),
              ),
            ),
        );
        const reads = [];
        for (const name of NAMES) {
          reads.push(as(name, read));
          if (!overlapping) await reads.at(-1);
        }
        assert.deepEqual((await Promise.all(reads)).map(({ value }) => value), NAMES);
        await read();
      }
    }
  });
}

storeTest("a native pipe, a tee and a Response read under the store of their call", async () => {
  const made = () =>
    as(
      "the maker",
      () => w.from(probe({ count: 5 }).stream).pipeThrough(w.map(() => bytes(`${store()} `))),
    );
  const piped = async (stream) => {
    const chunks = [];
    await stream.pipeTo(new WritableStream({ write: (chunk) => chunks.push(text(chunk)) }));
    return chunks.join("");
  };
  const ways = [piped, (stream) => piped(stream.tee()[0]), (stream) => new Response(stream).text()];
  // Bun's Response calls nothing that a stream can see.
  if (globalThis.Bun) ways.pop();
  for (const way of ways) await eachSeesItsOwn(async () => (await way(made())).trim().split(" "));
});

storeTest("one signal stops many pipelines, and each cleans up under its own store", async () => {
  const controller = new AbortController();
  const stopped = eachSeesItsOwn(async () => {
    const seen = [];
    const note = () => seen.push(store());
    function* endless() {
      try {
        yield new Promise(() => {});
      } finally {
        note();
      }
    }
    const unreached = w.from([]).pipeThrough(w.finalize(note));
    const inputs = [endless(), probe({ count: 0, idle: true, onCancel: note }).stream];
    await failure(w.drain(w.concat([w.merge(inputs), unreached]), controller));
    assert.equal(seen.length, 3);
    return seen;
  });
  await quiet();
  as("an admin", () => controller.abort());
  await stopped;
});

const WHERE_TIME_PASSES = { ignore: ON_WORKERD };

test("three awaited items beside 100 busy pipelines take a handful of turns", async () => {
  const controller = new AbortController();
  const busy = upTo(100, () => failure(w.drain(w.range(0, Infinity), controller)));
  await quiet();
  const light = () => w.collect(w.range(0, 3).pipeThrough(w.map((n) => Promise.resolve(n))));
  const turns = await turnsDuring(light);
  controller.abort();
  await Promise.all(busy);
  assert(turns < 10, `${turns} turns`);
}, WHERE_TIME_PASSES);

const LOOPS = {
  "short sinks": () => w.collect(w.range(0, 3)),
  "short sinks that fail": () => failure(w.collect([Promise.reject(1)])),
  "short loops": async () => {
    for await (const _ of w.range(0, 3));
  },
  "sends": ((channel) => () => channel.send(0))(w.channel({ capacity: Infinity })),
  "writes": ((writer) => () => w.writeAll(writer, bytes("x")))({ write: () => Promise.resolve(1) }),
  "reads": ((reader) => () => w.readExact(reader, 1))({ read: () => Promise.resolve(1) }),
};

for (const [name, step] of Object.entries(LOOPS)) {
  test(`an endless loop of ${name} lets a timer fire`, async () => {
    let fired = false;
    setTimeout(() => fired = true);
    for (let steps = 0; !fired; steps++) {
      assert(steps < 1e6);
      await step();
    }
  }, WHERE_TIME_PASSES);
}

test(
  "a pipeline that has ended lets the event loop turn only if it is not the first of a loop",
  () =>
    withStoppedClock(async () => {
      await quiet();
      let jumped = false;
      const late = w.map(() => {
        // The clock jumps once, so that the pipeline is long and yet has no reason to pause.
        globalThis.clockJump = () => jumped ? 0 : (jumped = true, 100);
      });
      const state = watch(w.first(w.range(0, 1).pipeThrough(late)));
      for (let ticks = 0; ticks < 50; ticks++) await undefined;
      globalThis.clockJump = undefined;
      assert.deepEqual([jumped, state.settled], [true, true]);
    }),
  WHERE_TIME_PASSES,
);
