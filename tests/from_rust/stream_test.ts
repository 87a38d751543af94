// The Rust docs' own examples, where they give any. table_deno_test.ts runs each row as it is written.

import assert from "node:assert/strict";
import { timedTest } from "../support/clock.ts";
import { bytes, failure, quiet, test, upTo } from "../support/harness.ts";
import * as w from "../../mod.ts";

const via = (input, ...operators) => w.collect(w.from(input).pipeThrough(w.compose(...operators)));
const same = async (actual, expected) => assert.deepEqual(await actual, expected);
const both = (streams) => Promise.all(streams.map((stream) => w.collect(stream)));
const even = (n) => n % 2 === 0;
const MIXED = [w.ok(1), w.err("no"), w.ok(2)];

test("Rust: next, by_ref, select_next_some", async () => {
  const items = w.range(1, 4);
  for await (const n of items.values({ preventCancel: true })) if (n === 1) break;
  await same(items.values().next(), { done: false, value: 2 });
});
test("Rust: peekable, into_future", async () => {
  const items = w.peekable([1, 2, 3]);
  await same([
    (await items.peek()).value,
    (await items.next()).value,
    await w.collect(items.rest()),
  ], [1, 1, [2, 3]]);
});
test("Rust: map, then", () =>
  same(via([1, 2, 3], w.map((n) => n + 3), w.map((n) => Promise.resolve(n * 2))), [8, 10, 12]));
test("Rust: cloned", async () => {
  const item = { a: 1 };
  const [copy] = await via([item], w.map((item) => structuredClone(item)));
  assert(copy !== item && copy.a === 1);
});
test("Rust: filter", () => same(via(w.range(1, 11), w.filter(even)), [2, 4, 6, 8, 10]));
test("Rust: filter_map", () =>
  same(via(w.range(1, 7), w.filterMap((n) => even(n) ? n + 1 : undefined)), [3, 5, 7]));
test("Rust: flat_map, concat_map", () =>
  same(via([1, 2], w.flatMap((n) => w.repeat(n + 3, n))), [4, 5, 5]));
test("Rust: flatten", () => same(via([w.range(1, 3), w.range(3, 5)], w.flatten()), [1, 2, 3, 4]));
test("Rust: scan", () => same(via([1, 2, 3], w.scan(1, (product, n) => product * n)), [1, 2, 6]));
test("Rust: enumerate, wrapping_enumerate", () =>
  same(via(["a", "b"], w.enumerate()), [[0, "a"], [1, "b"]]));
test("Rust: take, skip, step_by", () =>
  same(via(w.range(0, 99), w.skip(5), w.stepBy(2), w.take(3)), [5, 7, 9]));
test("Rust: take_while, skip_while, drop_while", () =>
  same(via(w.range(1, 11), w.skipWhile((n) => n < 3), w.takeWhile((n) => n <= 5)), [3, 4, 5]));
test("Rust: take_until, interrupt_when", async () => {
  const stop = new AbortController();
  await same(
    via(w.range(1, 11), w.takeUntil(stop.signal), w.inspect((n) => n === 3 && stop.abort())),
    [1, 2, 3],
  );
});
test("Rust: chain", () => same(w.collect(w.concat([[1, 2], [3]])), [1, 2, 3]));
test("Rust: cycle", () => same(via(w.cycle([0, 1, 2]), w.take(4)), [0, 1, 2, 0]));
test("Rust: zip", () =>
  same(w.collect(w.zip([w.range(1, 4), w.range(5, 11)])), [[1, 5], [2, 6], [3, 7]]));
test("Rust: or, race, merge", () => same(w.collect(w.merge([[1, 3], [2]])), [1, 2, 3]));
test("Rust: chunks, ready_chunks", async () => {
  for (const batch of [w.chunks, w.readyChunks]) {
    await same(via(w.range(1, 4), batch(2)), [[1, 2], [3]]);
  }
});
test("Rust: catch_unwind", () =>
  same(via([10, 0, 11], w.map((n) => n || Promise.reject("panic")), w.settle()), [
    w.ok(10),
    w.err("panic"),
  ]));
test("Rust: forward", async () => {
  const { readable, writable } = w.take(9);
  await same(Promise.all([w.range(0, 2).pipeTo(writable), w.collect(readable)]), [undefined, [
    0,
    1,
  ]]);
});
test("Rust: collect, compile_to_list, emits, inspect, eval_tap", async () => {
  const tapped = [];
  const stages = [
    w.map((n) => n * 2),
    w.filter((n) => n > 7),
    w.inspect((n) => tapped.push(n)),
    w.flatMap((n) => [n, n + 1]),
    w.take(4),
  ];
  await same([await via([1, 2, 3, 4, 5, 6], ...stages), tapped], [[8, 9, 10, 11], [8, 10]]);
});
test("Rust: concat", () => same(via([[1, 2], [3]], w.flatten()), [1, 2, 3]));
test("Rust: count, last, nth", () =>
  same(Promise.all([w.count([1, 2, 3]), w.last([1, 2, 3]), w.nth([1, 2, 3], 1), w.nth([], 0)]), [
    3,
    3,
    2,
    undefined,
  ]));
test("Rust: fold", () => same(w.fold(w.range(0, 6), 0, (sum, n) => sum + n), 15));
test("Rust: for_each, drain", async () => {
  const seen = [];
  await w.forEach([1, 2], (n) => seen.push(n));
  await w.drain(w.from([3]).pipeThrough(w.inspect((n) => seen.push(n))));
  await same(seen, [1, 2, 3]);
});
test("Rust: find, find_map, position", () =>
  same(
    Promise.all([
      w.find([1, 2, 3], even),
      w.findMap(["lol", "2", "5"], (text) => +text || undefined),
      w.position([1, 2, 3], even),
      w.position([1], even),
    ]),
    [2, 2, 1, undefined],
  ));
test("Rust: all, any", () =>
  same(
    Promise.all([w.every([2, 3], even), w.every([], even), w.some([2, 3], even), w.some([], even)]),
    [false, true, true, false],
  ));
test("Rust: min, max", () =>
  same(Promise.all([w.min([2, 1, 3]), w.max([2, 3, 1]), w.max([])]), [1, 3, undefined]));
test("Rust: min_by_key, max_by_key", () =>
  same(Promise.all([w.min, w.max].map((pick) => pick([-1, 3, 1, -3], { key: Math.abs }))), [
    -1,
    3,
  ]));
test("Rust: min_by, max_by", () =>
  same(Promise.all([w.min, w.max].map((pick) => pick([1, 2, 3], { compare: (a, b) => b - a }))), [
    3,
    1,
  ]));
test("Rust: cmp, partial_cmp, eq, ne, lt, le, gt, ge", async () => {
  const pairs = [[[1], [1]], [[1], [1, 2]], [[1, 2], [1]], [[1, 2, 3], [1, 2, 4]], [[], []]];
  await same(Promise.all(pairs.map(([a, b]) => w.compare(a, b))), [0, -1, 1, -1, 0]);
  assert.match((await failure(w.compare([1], [NaN]))).message, /no order/);
});
test("Rust: partition", () => same(both(w.partition([1, 2, 3], even)), [[2], [1, 3]]));
test("Rust: unzip", () => same(both(w.unzip([[1, 2], [3, 4]])), [[1, 3], [2, 4]]));

test("Rust: map_ok, inspect_ok", () =>
  same(via(MIXED, w.mapOk((n) => n + 2)), [w.ok(3), w.err("no"), w.ok(4)]));
test("Rust: map_err, err_into, inspect_err", () =>
  same(via(MIXED, w.mapErr((why) => why.length)), [w.ok(1), w.err(2), w.ok(2)]));
test("Rust: and_then", () =>
  same(via(MIXED, w.andThen((n) => even(n) ? w.ok(n) : w.err("odd"))), [
    w.err("odd"),
    w.err("no"),
    w.ok(2),
  ]));
test("Rust: or_else", () => same(via(MIXED, w.orElse(() => w.ok(0))), [1, 0, 2].map(w.ok)));
test("Rust: try_next", async () => {
  const results = w.from(MIXED).getReader();
  await same([
    (await w.tryNext(results)).value,
    await failure(w.tryNext(results)),
    (await w.tryNext(results)).value,
  ], [1, "no", 2]);
});
test("Rust: try_collect", () =>
  same(Promise.all([w.tryCollect([w.ok(1)]), failure(w.tryCollect(MIXED))]), [[1], "no"]));
test("Rust: try_for_each", () =>
  same(
    failure(w.tryForEach(w.repeat(w.ok(1)), (_, { index }) => index === 3 ? w.err(index) : w.ok())),
    3,
  ));
test("Rust: try_fold", () =>
  same(
    Promise.all([
      w.tryFold([w.ok(1), w.ok(2)], 0, (a, b) => a + b),
      failure(w.tryFold(MIXED, 0, (a) => a)),
    ]),
    [3, "no"],
  ));
test("Rust: try_concat", async () => {
  await same(w.tryConcat([w.ok([1, 2]), w.ok([[3]])]), [1, 2, [3]]);
  await same(w.tryConcat([w.ok("a"), w.ok("b")]), "ab");
  await same(w.tryConcat([w.ok(bytes("a")), w.ok(bytes("b"))]), bytes("ab"));
});
test("Rust: try_filter, try_filter_map", () =>
  same(via(MIXED, w.tryFilterMap((n) => even(n) ? n : undefined)), MIXED.slice(1)));
test("Rust: try_skip_while, try_take_while, try_chunks, try_ready_chunks, try_flatten", async () => {
  const stages = [
    w.unwrap(),
    w.skipWhile((n) => n < 1),
    w.takeWhile((n) => n < 9),
    w.chunks(5),
    w.readyChunks(5),
    w.flatten(),
    w.settle(),
  ];
  await same(via([w.ok(0), ...MIXED], ...stages), [w.ok([1]), w.err("no")]);
});
test("Rust: try_all, try_any", async () => {
  const values = () => w.from(MIXED).pipeThrough(w.unwrap());
  await same([await w.every(values(), even), await failure(w.some(values(), even))], [false, "no"]);
});

test("Rust: future, eval", () =>
  same(w.collect(w.concat([w.fromTask(() => Promise.resolve(1)), w.from([2])])), [1, 2]));
test("Rust: unfold", () =>
  same(w.collect(w.unfold(0, (n) => n <= 2 ? [n * 2, n + 1] : undefined)), [0, 2, 4]));
timedTest(
  "Rust: debounce, throttle, group_within",
  () =>
    same(
      Promise.all(
        [w.debounce(9), w.throttle(9), w.chunksWithin(2, 9)].map((operator) =>
          via([1, 2, 3], operator)
        ),
      ),
      [[3], [1], [[1, 2], [3]]],
    ),
);
test("Rust: handle_error_with, on_finalize, poll_cancel", async () => {
  const ends = [];
  const finalizer = w.finalize(({ kind }) => quiet().then(() => ends.push(kind)));
  await same([
    await via([1, Promise.reject("no")], w.recover(() => w.repeat(0)), finalizer, w.take(2)),
    ends,
  ], [[1, 0], ["cancel"]]);
});

const oneToFive = () => w.doubleEnded([1, 2, 3, 4, 5]);
test("Rust: next_back, poll_next_back", async () => {
  const items = w.doubleEnded([7]);
  await same([(await items.nextBack()).value, (await items.nextBack()).done], [7, true]);
  await same(via(w.doubleEnded([7]).reversed(), w.map((n) => n + 1)), [8]);
});
test("Rust: nth_back, rfind, rfold", () =>
  same(
    Promise.all([
      oneToFive().nthBack(1),
      oneToFive().rfind(even),
      oneToFive().rfold(0, (a, b) => a + b),
    ]),
    [4, 4, 15],
  ));
test("Rust: try_rfold", () =>
  same(
    failure(oneToFive().rfold(0, (sum, n) => (sum + n) % 2 === 1 ? n + 3 : Promise.reject("fail"))),
    "fail",
  ));

test("Rust: spawned, shared, scatter, gather", async () => {
  await same(
    (await both(w.scatter(w.range(0, 100).pipeThrough(w.prefetch(4)), 2))).flat().sort((a, b) =>
      a - b
    ),
    upTo(100),
  );
  await same(
    w.collect(w.merge(w.scatter(w.range(0, 1000), 2))).then((items) => new Set(items)),
    new Set(upTo(1000)),
  );
});
test("Rust: tee", () => {
  const { subscribe } = w.share(w.range(0, 1000), { capacity: 1 });
  return same(
    Promise.all([1, 2, 3].map((k) => via(subscribe(), w.map((n) => n * k)))),
    [1, 2, 3].map((k) => upTo(1000, (n) => n * k)),
  );
});
test("Rust: broadcast", () =>
  same(
    Promise.all(
      w.broadcast(w.range(0, Infinity), 2, { capacity: 2 }).map((branch) =>
        via(branch, w.take(100))
      ),
    ),
    [upTo(100), upTo(100)],
  ));
test("Rust: pull_routing", () =>
  same(
    both(
      Object.values(w.route([1, 2, 3], (n) => n === 2 ? "two" : "rest", { keys: ["two", "rest"] })),
    ),
    [[2], [1, 3]],
  ));
