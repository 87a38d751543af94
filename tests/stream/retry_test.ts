import assert from "node:assert/strict";
import * as w from "../../mod.ts";
import { timedTest } from "../support/clock.ts";
import { aborted, failure, outcome, quiet, test } from "../support/harness.ts";

const ERROR = new Error("failed");

const failingTimes = (times, errors = []) => () =>
  errors.length < times
    ? Promise.reject(errors[errors.length] = new Error(`try ${errors.length}`))
    : "done";

timedTest(
  "retrying backs off, and throws the last error with the earlier ones suppressed",
  async (clock) => {
    const [errors, times] = [[], []];
    const flaky = failingTimes(99, errors);
    const error = await clock.run(
      failure(w.retrying(() => (times.push(clock.now), flaky()), { tries: 12 })(0)),
    );
    assert.deepEqual([error === errors[11], w.suppressedErrors(error)], [
      true,
      errors.slice(0, 11),
    ]);
    times.slice(1).forEach((time, i) => {
      const [waited, most] = [time - times[i], Math.min(100 * 2 ** i, 30_000)];
      assert(waited >= most / 2 && waited <= most + 1, `${waited} ms after try ${i}`);
    });
    assert.equal(await clock.run(w.retrying(failingTimes(2))(0)), "done");
    assert.equal(
      (await failure(w.retrying(failingTimes(9), { when: () => false })(0))).message,
      "try 0",
    );
  },
);

timedTest("a cancel is never retried, in a try or between tries", async () => {
  for (const call of [({ signal }) => aborted(signal), () => Promise.reject(ERROR)]) {
    let calls = 0;
    const reader = w.range(0, 1).pipeThrough(
      w.map(w.retrying((_, context) => (calls++, call(context)))),
    ).getReader();
    reader.read();
    await quiet();
    await reader.cancel();
    assert.equal(calls, 1);
  }
});

timedTest(
  "each try has its own timeout, from when the limiter lets it in, and counts against the rate",
  async (clock) => {
    const limiter = new w.Limiter({ rate: { count: 1, ms: 1000 } });
    const events = [];
    const stuck = (
      _,
      { signal },
    ) => (events.push(clock.now), aborted(signal).finally(() => events.push(clock.now)));
    const error = await clock.run(
      failure(
        w.retrying(stuck, {
          timeout: 50,
          delay: () => 10,
          limiter,
          key: String,
        })(0, { index: 4 }),
      ),
    );
    assert.deepEqual(events, [0, 50, 1000, 1050, 2000, 2050]);
    assert.match(error.message, /timed out after 50 ms \(item 4, callback stuck\)/);
  },
);

timedTest(
  "reconnect resumes after the last item, once the old input has cleaned up",
  async (clock) => {
    const [opened, tried] = [[], []];
    const open = (last) => {
      opened.push([last, clock.now]);
      const items = opened.length === 2 || opened.length > 3 ? [] : [opened.length];
      return w.concat([items, () => Promise.reject(new Error(`drop ${opened.length}`))])
        .pipeThrough(w.finalize(() => clock.sleep(1)));
    };
    const { items, error } = await clock.run(
      outcome(w.reconnect(open, { tries: 3, delay: (_, count) => (tried.push(count), 10) })),
    );
    assert.deepEqual(opened, [[undefined, 0], [1, 11], [1, 22], [3, 33], [3, 44]]);
    assert.deepEqual([items, tried, error.message, w.suppressedErrors(error).map(String)], [
      [1, 3],
      [1, 2, 1, 2],
      "drop 5",
      ["Error: drop 3", "Error: drop 4"],
    ]);
  },
);

test("a failure after several traced stages has the record that entered", async () => {
  const trace = { trace: true };
  const results = await w.collect(
    w.from(["4", "{", "-1", "9"])
      .pipeThrough(w.map(w.attempt((text) => JSON.parse(text), trace)))
      .pipeThrough(w.mapOk((n) => n * 2))
      .pipeThrough(
        w.mapConcurrent(w.attempt((n) => Promise.resolve("x".repeat(n)), trace), {
          concurrency: 2,
        }),
      )
      .pipeThrough(w.andThen((text) => text.length < 9 ? w.ok(text.length) : w.err(ERROR))),
  );
  assert.deepEqual(results.map(({ origin, value, error }) => [origin, value ?? error.name]), [
    ["4", 8],
    ["{", "SyntaxError"],
    ["-1", "RangeError"],
    ["9", "Error"],
  ]);
});
