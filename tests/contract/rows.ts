// One row for each export that moves items. A row has one of:
//   operator(hook)             the pair under test
//   build(input, hook)         a stream that is made from an input
//   sink(input, hook, options) a promise that reads the whole input
//   source(hook)               a stream with no input, and `first`, its first items
// Callbacks give their result through `hook(result, context)`, which may delay it or fail.
//
// `model` gives the output for a list of items (by default the same list), `item` makes the nth
// input, `ahead` is how far it reads ahead, and `bad` lists calls that must be refused.

import * as w from "../../mod.ts";
import { upTo } from "../support/harness.ts";
import { TASKS } from "../support/tasks_url.ts";

const id = (item) => item;
const byte = (i) => new Uint8Array([i]);
const joined = (chunks) => new Uint8Array(chunks.flatMap((chunk) => [...chunk]));
const groups = (items, size) =>
  upTo(Math.ceil(items.length / size), (i) => items.slice(i * size, (i + 1) * size));
const locked = () => {
  const stream = new ReadableStream();
  stream.getReader();
  return stream;
};
const badInputs = (call) =>
  ["text", new Uint8Array(1), 5, null, {}].map((input) => () => call(input)).concat(() =>
    call(locked())
  );

/** The row of an operator whose one argument is a callback. */
function calling(name, result, more) {
  const operator = (hook) => w[name]((item, context) => hook(result(item), context));
  return { name, operator, callback: true, bad: [() => w[name](), () => w[name]("fn")], ...more };
}

/** The row of a sink that takes a callback. */
function visiting(name, result, model, more) {
  const sink = (input, hook, options) =>
    w[name](input, (item, context) => hook(result(item), context), options);
  const bad = [
    () => w[name]([], 1),
    () => w[name]([], id, { signal: 1 }),
    ...badInputs((input) => w[name](input, id)),
  ];
  return { name, sink, model, callback: true, bad, ...more };
}

const badCounts = (call, ...more) =>
  [-1, 1.5, NaN, "2", undefined, ...more].map((count) => () => call(count));

const pools = [];

/** Past a native stage a cancel is not awaited, so a pool may outlive its check. */
export function closePools() {
  return Promise.all(pools.splice(0).map((pool) => pool.close()));
}

/** Runs an operator on a pool of its own. */
function onPool(make) {
  return (input) => {
    const pool = new w.WorkerPool(TASKS, { workers: 2 });
    pools.push(pool);
    return w.from(input).pipeThrough(make(pool));
  };
}

export const ROWS = [
  { name: "from", build: (input) => w.from(input), bad: badInputs(w.from) },
  {
    name: "range",
    source: () => w.range(0, Infinity),
    first: [0, 1, 2],
    bad: [() => w.range(0.5, 2), () => w.range(0)],
  },
  calling("map", id, { awaits: true }),
  calling("filter", () => true),
  calling("inspect", () => "ignored"),
  { name: "take", operator: () => w.take(1e6), bad: badCounts(w.take) },
  {
    name: "collect",
    sink: (input, _, options) => w.collect(input, options),
    keeps: 64,
    bad: badInputs(w.collect),
  },
  visiting("forEach", id, () => undefined),
  {
    name: "fold",
    sink: (input, hook, options) =>
      w.fold(input, 0, (sum, _, context) => hook(sum + 1, context), options),
    model: (items) => items.length,
    callback: true,
    bad: [() => w.fold([], 0)],
  },

  ...[true, false].map((ordered) => ({
    name: "mapConcurrent",
    variant: ordered ? "" : " unordered",
    operator: (hook) => w.mapConcurrent(hook, { concurrency: 3, ordered }),
    callback: true,
    awaits: true,
    unordered: !ordered,
    ahead: 4,
    bad: [
      ...badCounts((concurrency) => w.mapConcurrent(id, { concurrency }), 0),
      () => w.mapConcurrent(id),
      () => w.mapConcurrent(id, { concurrency: 4, lookahead: 3 }),
      () => w.mapConcurrent(id, { concurrency: 4, ordered: "yes" }),
    ],
  })),

  {
    name: "fixedChunks",
    operator: () => w.fixedChunks(3),
    item: byte,
    model: (chunks) => groups(chunks, 3).map(joined),
    ahead: 2,
    bad: badCounts(w.fixedChunks, 0, Infinity),
  },
  {
    name: "readToEnd",
    sink: (input, _, options) => w.readToEnd(input, options),
    item: byte,
    model: joined,
    keeps: 300,
    bad: [() => w.readToEnd("text"), () => w.readToEnd(new w.Cursor(), { limit: -1 })],
  },
  {
    name: "copyInto",
    sink: (input, _, options) =>
      w.copyInto(input, { write: (data) => Promise.resolve(data.length) }, options),
    item: byte,
    model: (chunks) => chunks.length,
    bad: [() => w.copyInto(1, new w.Cursor()), () => w.copyInto(new w.Cursor(), {})],
  },
  {
    name: "toReadableStream",
    source: (hook) =>
      w.toReadableStream({ read: (buffer) => Promise.resolve(hook(buffer[0] = 1)) }),
    first: [byte(1), byte(1), byte(1)],
    bad: [() => w.toReadableStream({}), () => w.toReadableStream(new w.Cursor(), { chunkSize: 0 })],
  },

  {
    name: "parMap",
    variant: " of a function",
    operator: (hook) => w.parMap(hook, { concurrency: 3 }),
    callback: true,
    awaits: true,
    ahead: 4,
    bad: [() => w.parMap("name"), () => w.parMap(id, { concurrency: 0 })],
  },
  {
    name: "parMap",
    build: onPool((pool) => w.parMap(pool.task("echo"))),
    item: id,
    remote: true,
    ahead: 64,
    bad: [() => w.parMap()],
  },
];

/** Exports that move no items, and where their behaviour is pinned instead. */
export const EXEMPT = {
  "a plain function or error class": [
    "suppressedErrors",
    "transfer",
    "LimitExceededError",
    "UnexpectedEofError",
    "WorkerCrashError",
  ],
  "works on a handle, not a stream: see tests/io": [
    "Cursor",
    "readExact",
    "writeAll",
    "split",
    "toAsyncRead",
    "toAsyncWrite",
    "toWritableStream",
  ],
  "runs calls, not a stream: see tests/parallel": ["WorkerPool"],
};
