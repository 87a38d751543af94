import { assert, assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { abortable, deadline, delay, retry } from "@std/async";
import * as std from "@std/streams";
import * as w from "../../mod.ts";
import { aborted, bytes, failure, quiet, test, upTo } from "../support/harness.ts";
import { timedTest } from "../support/clock.ts";
import { probe } from "../support/probe.ts";

const double = () => w.map((n) => n * 2);

test("TextLineStream works between Weir stages, and agrees with lines", async () => {
  const text = () => w.from(["a\r", "\nb\n\nc"]);
  const upper = text().pipeThrough(new std.TextLineStream()).pipeThrough(
    w.map((line) => line.toUpperCase()),
  );
  assertEquals(await w.collect(upper), ["A", "B", "", "C"]);
  assertEquals(
    await w.collect(text().pipeThrough(w.map(bytes)).pipeThrough(w.lines())),
    await w.collect(text().pipeThrough(new std.TextLineStream())),
  );
});

test("toText and toJson read Weir's streams", async () => {
  assertEquals(await std.toText(w.range(0, 3).pipeThrough(w.map(String))), "012");
  assertEquals(
    await std.toJson(w.toReadableStream(new w.Cursor(bytes('{"a":1}')), { chunkSize: 2 })),
    { a: 1 },
  );
});

for (
  const name of [
    "mergeReadableStreams",
    "concatReadableStreams",
    "zipReadableStreams",
    "earlyZipReadableStreams",
  ]
) {
  test(`${name} takes Weir's streams, and feeds Weir's operators`, async () => {
    const merged = std[name](w.range(0, 2), w.range(1, 3).pipeThrough(double()));
    assertEquals((await w.collect(merged.pipeThrough(double()))).sort(), [0, 2, 4, 8]);
  });
}

test("LimitedTransformStream cancels a Weir source", async () => {
  const source = probe();
  const limited = w.from(source.stream).pipeThrough(double()).pipeThrough(
    new std.LimitedTransformStream(2),
  );
  assertEquals(await w.collect(limited.pipeThrough(double())), [0, 4]);
  await quiet();
  assertEquals(source.cancels.length, 1);
});

test("the error of LimitedBytesTransformStream reaches a Weir sink", async () => {
  const limited = w.repeat(bytes("ab\n")).pipeThrough(
    new std.LimitedBytesTransformStream(7, { error: true }),
  );
  await assertRejects(() => w.collect(limited.pipeThrough(w.lines())), RangeError);
});

timedTest("retry runs inside a call, and the call's timeout ends its back-off", async (clock) => {
  const tries = [0, 0];
  const flaky = (n, { signal }) =>
    retry(() => ++tries[n] < [2, 99][n] ? Promise.reject(new Error("busy")) : n, {
      signal,
      jitter: 0,
      minTimeout: 100,
    });
  const results = await clock.run(
    w.collect(
      w.range(0, 2).pipeThrough(
        w.mapConcurrent(w.attempt(flaky), { concurrency: 2, timeout: 250 }),
      ),
    ),
  );
  assertEquals([results.map((result) => result.value ?? result.error.name), tries, clock.now], [
    [0, "TimeoutError"],
    [2, 2],
    250,
  ]);
});

test("a cancel ends a delay, and abortable abandons a callback that ignores its signal", async () => {
  for (
    const wait of [
      (signal) => delay(1e9, { signal }),
      (signal) => abortable(new Promise(() => {}), signal),
    ]
  ) {
    const items = w.range(0, 3).pipeThrough(
      w.mapConcurrent((n, { signal }) => n && wait(signal), { concurrency: 3 }),
    );
    assertEquals(await w.first(items), 0);
  }
});

test("a deadline fails a scope, after its siblings have stopped", async () => {
  let stopped = 0;
  const error = await failure(w.scope((s) => {
    upTo(2, () => s.spawn(({ signal }) => delay(1e9, { signal }).finally(() => stopped++)));
    s.spawn(({ signal }) => deadline(aborted(signal), 1));
  }));
  assert(error instanceof DOMException);
  assertStrictEquals(error.name, "TimeoutError");
  assertEquals([stopped, w.suppressedErrors(error)], [2, []]);
});
