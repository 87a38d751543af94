import { Readable } from "node:stream";
import * as weir from "../../mod.ts";
import { peer } from "../peers.ts";
import { nativeSource, numbers, sum } from "../support.ts";
import type { Contender, Group } from "../types.ts";

const { filter, fold, from, map } = weir;

/** Map, filter, map, filter, map. */
type Stages<T> = [Mapper<T>, Keep<T>, Mapper<T>, Keep<T>, (item: T) => number | Promise<number>];
type Mapper<T> = (item: T) => T | Promise<T>;
type Keep<T> = (item: T) => boolean;

const NUMBERS = [
  (n: number) => n * 2,
  (n: number) => n % 3 !== 0,
  (n: number) => n + 1,
  (n: number) => n % 5 !== 0,
  (n: number) => n - 1,
] as const satisfies Stages<number>;
const [a, b, c, d, e] = NUMBERS;
const add = (total: number, n: number): number => total + n;

function nativeMap<A, B>(fn: (item: A) => B | Promise<B>): TransformStream<A, B> {
  return new TransformStream({
    transform(item, controller) {
      const result = fn(item);
      return result instanceof Promise
        ? result.then((value) => controller.enqueue(value))
        : controller.enqueue(result);
    },
  });
}

function nativeFilter<A>(keep: Keep<A>): TransformStream<A, A> {
  return new TransformStream({
    transform(item, controller) {
      if (keep(item)) controller.enqueue(item);
    },
  });
}

function weirChain<T>(
  source: ReadableStream<T>,
  [a, b, c, d, e]: Readonly<Stages<T>>,
): ReadableStream<number> {
  return source.pipeThrough(map(a)).pipeThrough(filter(b)).pipeThrough(map(c)).pipeThrough(
    filter(d),
  ).pipeThrough(map(e));
}

function nativeChain<T>(
  source: ReadableStream<T>,
  [a, b, c, d, e]: Readonly<Stages<T>>,
): ReadableStream<number> {
  return source.pipeThrough(nativeMap(a)).pipeThrough(nativeFilter(b)).pipeThrough(nativeMap(c))
    .pipeThrough(nativeFilter(d)).pipeThrough(nativeMap(e));
}

async function* mapped(
  items: AsyncIterable<number>,
  fn: (n: number) => number,
): AsyncIterable<number> {
  for await (const item of items) yield fn(item);
}

async function* filtered(items: AsyncIterable<number>, keep: Keep<number>): AsyncIterable<number> {
  for await (const item of items) if (keep(item)) yield item;
}

function effect(
  open: (Stream: Awaited<ReturnType<typeof peer>>, size: number) => () => unknown,
): Contender {
  return async (size) => {
    const { Effect, pipe, Stream } = await peer("effect");
    const source = open(Stream, size);
    return () =>
      Effect.runPromise(
        pipe(
          source(),
          Stream.map(a),
          Stream.filter(b),
          Stream.map(c),
          Stream.filter(d),
          Stream.map(e),
          Stream.runFold(() => 0, add),
        ),
      );
  };
}

export const chain: Group = {
  name: "chain",
  title: "five map and filter stages over a native source, read with for await",
  size: 100_000,
  baseline: "TransformStream",
  contenders: {
    "TransformStream": (size) => () => sum(nativeChain(nativeSource(size), NUMBERS)),
    "Weir, source.pipeThrough": (size) => () => sum(weirChain(nativeSource(size), NUMBERS)),
    "Weir, from(source)": (size) => () => sum(weirChain(from(nativeSource(size)), NUMBERS)),
    "async generators": (size) => () =>
      sum(mapped(filtered(mapped(filtered(mapped(nativeSource(size), a), b), c), d), e)),
    "ix": async (size) => {
      const [{ from }, { filter, map }] = [await peer("ix"), await peer("ixOperators")];
      return () => sum(from(nativeSource(size)).pipe(map(a), filter(b), map(c), filter(d), map(e)));
    },
    "Node streams": (size) => () =>
      sum(Readable.from(nativeSource(size)).map(a).filter(b).map(c).filter(d).map(e)),
    "no stages: for await": (size) => async () => {
      let total = 0;
      for await (const n of nativeSource(size)) if (b(a(n)) && d(c(a(n)))) total += e(c(a(n)));
      return total;
    },
    "no stages: a reader loop": (size) => async () => {
      const reader = nativeSource(size).getReader();
      let total = 0;
      for (let next = await reader.read(); !next.done; next = await reader.read()) {
        if (b(a(next.value)) && d(c(a(next.value)))) total += e(c(a(next.value)));
      }
      return total;
    },
    "no stages: one native pipe": (size) => async () => {
      let total = 0;
      const write = (n: number): void => {
        if (b(a(n)) && d(c(a(n)))) total += e(c(a(n)));
      };
      await nativeSource(size).pipeTo(new WritableStream({ write }));
      return total;
    },
  },
};

type Done = (error: null, item?: number) => void;

/** It has a source of its own kind, as a Web Stream would slow it down. */
const streamx: Contender = async (size) => {
  const { pipelinePromise, Readable, Transform, Writable } = await peer("streamx");
  const mapping = (fn: (n: number) => number): unknown =>
    new Transform({ transform: (n: number, done: Done) => done(null, fn(n)) });
  const filtering = (keep: Keep<number>): unknown =>
    new Transform({ transform: (n: number, done: Done) => keep(n) ? done(null, n) : done(null) });
  return async () => {
    let [next, total] = [0, 0];
    const source = new Readable({
      read(done: Done) {
        source.push(next < size ? next++ : null);
        done(null);
      },
    });
    const sink = new Writable({
      write(n: number, done: Done) {
        total += n;
        done(null);
      },
    });
    await pipelinePromise(
      source,
      mapping(a),
      filtering(b),
      mapping(c),
      filtering(d),
      mapping(e),
      sink,
    );
    return total;
  };
};

export const folded: Group = {
  name: "fold",
  title: "the same five stages into a sink",
  size: 100_000,
  baseline: "streamx",
  contenders: {
    streamx,
    "Weir, from(source)": (size) => () =>
      fold(weirChain(from(nativeSource(size)), NUMBERS), 0, add),
    "effect": effect((Stream, size) => () =>
      Stream.fromReadableStream({
        evaluate: () => nativeSource(size),
        onError: (error: unknown) => error,
      })
    ),
  },
};

interface MostSink {
  event(time: number, item: number): void;
  end(time: number): void;
}

/** It pushes the whole array in one task, with no backpressure and no pause. */
const most: Contender = async (size) => {
  const { filter, map, newStream, propagateTask, runEffects, tap } = await peer("most");
  const { asap, newDefaultScheduler } = await peer("mostScheduler");
  const items = numbers(size);
  function emit(time: number, items: number[], sink: MostSink): void {
    for (let i = 0; i < items.length; i++) sink.event(time, items[i]);
    sink.end(time);
  }
  return async () => {
    let total = 0;
    const source = newStream((sink: MostSink, scheduler: unknown) =>
      asap(propagateTask(emit, items, sink), scheduler)
    );
    const results = map(e, filter(d, map(c, filter(b, map(a, source)))));
    await runEffects(tap((n: number) => total += n, results), newDefaultScheduler());
    return total;
  };
};

export const array: Group = {
  name: "array",
  title: "the same five stages from an array into a fold",
  size: 2_000_000,
  baseline: "@most/core",
  contenders: {
    "@most/core": most,
    "effect": effect((Stream, size) => {
      const items = numbers(size);
      return () => Stream.fromIterable(items);
    }),
    "Weir": (size) => {
      const items = numbers(size);
      return () => fold(weirChain(from(items), NUMBERS), 0, add);
    },
  },
};

export const single: Group = {
  name: "single",
  title: "one map stage over a native source",
  size: 200_000,
  baseline: "TransformStream",
  contenders: {
    "TransformStream": (size) => () => sum(nativeSource(size).pipeThrough(nativeMap(a))),
    "Weir, source.pipeThrough": (size) => () => sum(nativeSource(size).pipeThrough(map(a))),
    "Weir, from(source)": (size) => () => sum(from(nativeSource(size)).pipeThrough(map(a))),
  },
};

function repeated(build: () => AsyncIterable<number>): Contender {
  return (size) => async () => {
    let total = 0;
    for (let i = 0; i < size; i++) total += await sum(build());
    return total;
  };
}

export const request: Group = {
  name: "request",
  title: "building and running a pipeline of three items and three stages",
  size: 5000,
  baseline: "TransformStream",
  contenders: {
    "TransformStream": repeated(() =>
      nativeSource(3).pipeThrough(nativeMap(a)).pipeThrough(nativeFilter(b)).pipeThrough(
        nativeMap(c),
      )
    ),
    "Weir, source.pipeThrough": repeated(() =>
      nativeSource(3).pipeThrough(map(a)).pipeThrough(filter(b)).pipeThrough(map(c))
    ),
    "Weir, from(array)": repeated(() =>
      from([0, 1, 2]).pipeThrough(map(a)).pipeThrough(filter(b)).pipeThrough(map(c))
    ),
  },
};

async function* generated(items: number[]): AsyncIterable<number> {
  for (const item of items) yield item;
}

export const composed: Group = {
  name: "compose",
  title: "the same from an array, with the stages joined by compose",
  size: 20_000,
  baseline: "async generators",
  contenders: {
    "async generators": repeated(() => mapped(filtered(mapped(generated([0, 1, 2]), a), b), c)),
    "Weir compose": repeated(() =>
      from([0, 1, 2]).pipeThrough(weir.compose(map(a), filter(b), map(c)))
    ),
  },
};

interface Order {
  id: number;
  price: number;
  tax?: number;
  paid?: boolean;
}

/** Runs many unlike pipelines first, so that no call site in either library sees just one shape. */
async function unsettle(): Promise<void> {
  for (let shape = 0; shape < 12; shape++) {
    const item = (i: number): object => ({ [`field${shape}`]: i });
    const stages = [
      weir.scan(0, (n: number) => n + 1),
      weir.chunks(3),
      weir.flatten(),
      weir.enumerate(),
      weir.prefetch(4),
      weir.takeWhile(Boolean),
      weir.mapConcurrent(String, { concurrency: 2 }),
    ];
    const mixed = weir.merge([nativeSource(2000, item), numbers(2000).map(item)]).pipeThrough(
      map((x) => shape % 2 ? x : Promise.resolve(x)),
    );
    await weir.drain(
      mixed.pipeThrough(
        weir.compose(...stages.slice(shape % 2 ? 0 : 3) as weir.Operator<object, object>[]),
      ),
    );
    for await (
      const _ of nativeSource(2000, item).pipeThrough(nativeMap(Object.values)).pipeThrough(
        nativeFilter(Boolean),
      )
    );
  }
}

function orders(name: string, title: string, settle: <T>(value: T) => T | Promise<T>): Group {
  const source = (size: number): ReadableStream<Order> =>
    nativeSource(size, (id) => ({ id, price: id % 100 }));
  const stages: Stages<Order> = [
    ({ id, price }) => settle({ id, price, tax: price >> 2 }),
    ({ id }) => id % 3 !== 0,
    ({ id, price, tax }) => settle({ id, price: price + tax!, paid: id % 5 !== 0 }),
    ({ paid }) => paid!,
    ({ price }) => settle(price),
  ];
  const warmed =
    (build: (source: ReadableStream<Order>) => ReadableStream<number>): Contender =>
    async (
      size,
    ) => {
      await unsettle();
      return () => sum(build(source(size)));
    };
  return {
    name,
    title,
    size: 100_000,
    baseline: "TransformStream",
    contenders: {
      "TransformStream": warmed((source) => nativeChain(source, stages)),
      "Weir, source.pipeThrough": warmed((source) => weirChain(source, stages)),
      "Weir, from(source)": warmed((source) => weirChain(from(source), stages)),
      "Weir, from(source), monitored": warmed((source) => {
        const stream = weirChain(from(source), stages);
        weir.monitor(stream);
        return stream;
      }),
    },
  };
}

export const realistic: Group = orders(
  "realistic",
  "five stages of objects, in a process that has run many other pipelines",
  (value) => value,
);
export const realisticAsync: Group = orders(
  "realistic-async",
  "the same, with three async callbacks",
  (value) => Promise.resolve(value),
);
