import { filter, from, map } from "../../mod.ts";
import { nativeSource, sum } from "../support.ts";
import type { Group } from "../types.ts";

const double = (n: number): number => n * 2;
const notThird = (n: number): boolean => n % 3 !== 0;
const increment = (n: number): number => n + 1;
const notFifth = (n: number): boolean => n % 5 !== 0;
const decrement = (n: number): number => n - 1;

export function nativeMap<A, B>(fn: (item: A) => B): TransformStream<A, B> {
  return new TransformStream({ transform: (item, controller) => controller.enqueue(fn(item)) });
}

export function nativeFilter<A>(keep: (item: A) => boolean): TransformStream<A, A> {
  return new TransformStream({
    transform(item, controller) {
      if (keep(item)) controller.enqueue(item);
    },
  });
}

function weirChain(source: ReadableStream<number>): ReadableStream<number> {
  return source.pipeThrough(map(double)).pipeThrough(filter(notThird)).pipeThrough(map(increment))
    .pipeThrough(filter(notFifth)).pipeThrough(map(decrement));
}

function nativeChain(source: ReadableStream<number>): ReadableStream<number> {
  return source.pipeThrough(nativeMap(double)).pipeThrough(nativeFilter(notThird))
    .pipeThrough(nativeMap(increment)).pipeThrough(nativeFilter(notFifth)).pipeThrough(
      nativeMap(decrement),
    );
}

export const chain: Group = {
  name: "chain",
  title: "five map and filter stages over a native source, read with for await",
  size: 200_000,
  baseline: "TransformStream",
  contenders: {
    "TransformStream": (size) => () => sum(nativeChain(nativeSource(size))),
    "Weir, source.pipeThrough": (size) => () => sum(weirChain(nativeSource(size))),
    "Weir, from(source)": (size) => () => sum(weirChain(from(nativeSource(size)))),
    "bare source (the limit)": (size) => async () => {
      let total = 0;
      for await (const n of nativeSource(size)) {
        if (notThird(double(n)) && notFifth(increment(double(n)))) total += double(n);
      }
      return total;
    },
  },
};
