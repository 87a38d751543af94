// What Weir's own errors say of where they came from.

import { timedTest } from "../support/clock.ts";
import { aborted, bytes, failure, gate, quiet, test, upTo } from "../support/harness.ts";
import { withPauses } from "../support/pauses.ts";

import assert from "node:assert/strict";
import * as w from "../../mod.ts";

const numbers = () => w.range(0, 9);
const slow = { concurrency: 2, timeout: 5 };
const fetchUser = (n, { signal }) => n === 3 ? aborted(signal) : n;
const through = (operator, input = numbers()) => w.drain(w.from(input).pipeThrough(operator));

const toInput = (n) => n === 3 ? 7 : [n];
const toResult = ({ value = 0 }, { index }) => index === 3 ? 7 : w.ok(value);
const shelfOf = (n) => n === 3 ? "z" : "a";
const grow = (n) => n === 3 ? 7 : [n, n + 1];
const weigh = (n) => n === 3 ? -1 : 1;
const numberOf = (n) => n === 3 ? 0 : n;
const priceOf = (n) => n === 3 ? NaN : n;

/** Each fails at item 3, with the name that the error must give. */
const FAILING = {
  "a timeout of mapConcurrent": [() => through(w.mapConcurrent(fetchUser, slow)), "fetchUser"],
  "a timeout of forEachConcurrent": [
    () => w.forEachConcurrent(numbers(), fetchUser, slow),
    "fetchUser",
  ],
  "a timeout of tryForEachConcurrent": [
    () => w.tryForEachConcurrent(upTo(9, w.ok), fetchUser, slow),
    "fetchUser",
  ],
  "a timeout of parMap": [() => through(w.parMap(fetchUser, slow)), "fetchUser"],
  "a timeout under attempt": [
    () => w.tryCollect(numbers().pipeThrough(w.mapConcurrent(w.attempt(fetchUser), slow))),
    "fetchUser",
  ],
  "a timeout of buffered": [
    () =>
      through(
        w.buffered(2, slow),
        upTo(9, (n) =>
          function load(context) {
            return fetchUser(n, context);
          }),
      ),
    "load",
  ],
  "a timeout of a read": [() => through(w.timeout(5), [0, 1, 2, new Promise(() => {})])],
  "a bad input in flatMap": [() => through(w.flatMap(toInput)), "toInput"],
  "a bad input in switchMap": [() => through(w.switchMap(toInput)), "toInput"],
  "a bad input in flatMapConcurrent": [
    () => through(w.flatMapConcurrent(toInput, { concurrency: 2 })),
    "toInput",
  ],
  "a bad result in andThen": [() => through(w.andThen(toResult), upTo(9, w.ok)), "toResult"],
  "a bad item in unwrap": [() => through(w.unwrap(), [...upTo(3, w.ok), 7])],
  "a bad key in route": [() => w.drain(w.route(numbers(), shelfOf, { keys: ["a"] }).a), "shelfOf"],
  "a bad step in unfold": [() => w.drain(w.unfold(0, grow)), "grow"],
  "a bad weight": [
    () => through(w.mapConcurrent((n) => n, { concurrency: 2, weight: weigh, maxWeight: 9 })),
  ],
  "a number that came twice in reorder": [() => through(w.reorder(numberOf)), "numberOf"],
  "a key with no order in max": [() => w.max(numbers(), { key: priceOf }), "priceOf"],
  "a key with no order in compare": [() => w.compare(numbers(), [0, 1, 2, NaN])],
  "a late item in mergeSorted": [() => w.drain(w.mergeSorted([[1, 2, 3, 0]]))],
  "a frame over the limit": [() => through(w.delimited(",", { limit: 2 }), [bytes("a,b,c,long,")])],
  "a chunk that is no bytes": [
    () => through(w.fixedChunks(2), [...upTo(3, () => bytes("a")), "b"]),
  ],
};

for (const [name, [run, callback]] of Object.entries(FAILING)) {
  timedTest(`${name} names its item`, async (clock) => {
    const { message } = await clock.run(failure(run));
    assert.equal(
      message.match(/\(item.*/)?.[0],
      callback ? `(item 3, callback ${callback})` : "(item 3)",
    );
  });
}

test("a user's error is not changed, even one of Weir's classes", async () => {
  for (const error of [new TypeError("mine"), new w.LimitExceededError("act", 2, 1)]) {
    const before = Object.getOwnPropertyDescriptors(error);
    const { message, stack } = error;
    for (const operator of [w.map, (fn) => w.mapConcurrent(fn, slow), w.flatMap]) {
      assert.equal(await failure(through(operator(() => Promise.reject(error)))), error);
    }
    assert.deepEqual([error.message, error.stack], [message, stack]);
    assert.deepEqual(Reflect.ownKeys(error), Reflect.ownKeys(before));
  }
});

/** Only V8 is known to give the frames of the functions that are awaiting. */
const ON_V8 = { ignore: !!globalThis.Bun || !new Error().stack.includes("    at ") };

async function stackOf(work) {
  async function handleRequest() {
    await work();
  }
  return (await failure(handleRequest)).stack;
}

test("the stack of a timeout reaches the function that awaited the sink or the loop", async () => {
  const stuck = () => w.channel().readable.pipeThrough(w.timeout(1));
  const loop = async () => {
    for await (const _ of stuck());
  };
  for (
    const work of [() => w.collect(stuck()), () => w.forEachConcurrent([3], fetchUser, slow), loop]
  ) {
    assert.match(await stackOf(work), /handleRequest/);
  }
}, ON_V8);

test("the stack of a callback's throw reaches that function too, even after a pause", async () => {
  const parse = (n) => n === 5 && JSON.parse("");
  const work = () => w.forEach(numbers().pipeThrough(w.map(parse)), () => {});
  assert.match(await stackOf(work), /handleRequest/);
  assert.match(await withPauses(() => stackOf(work)), /handleRequest/);
}, ON_V8);

test("4,000 ordered calls that fail from last to first give the first one's error", async () => {
  const gates = upTo(4000, () => gate());
  const errors = upTo(4000, (n) => ({ n }));
  const result = failure(
    through(w.mapConcurrent((n) => gates[n].promise, { concurrency: 4000 }), upTo(4000)),
  );
  await quiet();
  for (let n = 3999; n >= 0; n--) gates[n].fail(errors[n]);
  assert.equal(await result, errors[0]);
  assert.deepEqual(w.suppressedErrors(errors[0]).slice(0, 2), [errors[3999], errors[3998]]);
  // The list is made once, not copied from each failure to the next.
  assert.deepEqual(w.suppressedErrors(errors[1]), []);
});
