import { Readable } from "node:stream";
import {
  fold,
  from,
  FuturesUnordered,
  mapConcurrent,
  type MapConcurrentOptions,
  mergeSorted,
} from "../../mod.ts";
import { peer } from "../peers.ts";
import { numbers, sum } from "../support.ts";
import type { Contender, Group } from "../types.ts";

const ready = (n: number): Promise<number> => Promise.resolve(n * 2);

export const concurrent: Group = {
  name: "concurrent",
  title: "an ordered concurrent map of ready promises, 256 at once, read with for await",
  size: 200_000,
  baseline: "p-map",
  contenders: {
    "p-map": async (size) => {
      const [{ pMapIterable }, items] = [await peer("pMap"), numbers(size)];
      return () => sum(pMapIterable(items, ready, { concurrency: 256 }));
    },
    "Weir": (size) => {
      const items = numbers(size);
      return () => sum(from(items).pipeThrough(mapConcurrent(ready, { concurrency: 256 })));
    },
    "Node Readable.map": (size) => {
      const items = numbers(size);
      return () => sum(Readable.from(items).map(ready, { concurrency: 256 }));
    },
    "@std pooledMap": async (size) => {
      const [{ pooledMap }, items] = [await peer("stdAsync"), numbers(size)];
      return () => sum(pooledMap(256, items, ready));
    },
  },
};

/** One item in twenty takes 100 ms and the rest 5 ms, at fixed, scattered places. */
function tailed(options: Partial<MapConcurrentOptions<number>>): Contender {
  return (size) => {
    let seed = 1;
    const order = numbers(size).map((n) => {
      seed = seed * 48271 % 2147483647;
      return { n, rank: seed };
    }).sort((
      a,
      b,
    ) => a.rank - b.rank);
    const delays = order.map(({ n }) => n % 20 === 0 ? 100 : 5);
    const wait = (ms: number): Promise<number> =>
      new Promise((resolve) => setTimeout(resolve, ms, ms));
    return () =>
      sum(from(delays).pipeThrough(mapConcurrent(wait, { concurrency: 10, ...options })));
  };
}

export const latency: Group = {
  name: "latency",
  title: "5% of calls take 100 ms and the rest 5 ms, 10 at once",
  size: 1000,
  baseline: "Weir, unordered",
  runs: 1,
  contenders: {
    "Weir, unordered": tailed({ ordered: false }),
    "Weir, ordered": tailed({}),
    "Weir, lookahead = concurrency": tailed({ lookahead: 10 }),
  },
};

function inFlight(count: number): Contender {
  return (size) => async () => {
    const set = new FuturesUnordered<number>();
    let [pushed, total] = [0, 0];
    while (pushed < Math.min(count, size)) set.push(ready(pushed++));
    for await (const n of set) {
      total += n;
      if (pushed < size) set.push(ready(pushed++));
    }
    return total;
  };
}

function behindSlowHead(lookahead: number): Contender {
  return (size) => {
    const items = numbers(size);
    return () => {
      // Each head waits for the last item that the window admits.
      let release = (): void => {};
      const work = (n: number): Promise<number> => {
        if (n % lookahead === 0 && n + lookahead <= size) {
          return new Promise((resolve) => release = () => resolve(n * 2));
        }
        if (n % lookahead === lookahead - 1) release();
        return ready(n);
      };
      return sum(from(items).pipeThrough(mapConcurrent(work, { concurrency: 16, lookahead })));
    };
  };
}

export const queues: Group = {
  name: "queues",
  title: "the same items through small and large queues",
  size: 500_000,
  runs: 3,
  baseline: "FuturesUnordered, 256 in flight",
  contenders: {
    "FuturesUnordered, 256 in flight": inFlight(256),
    "FuturesUnordered, 10,000": inFlight(10_000),
    "FuturesUnordered, 100,000": inFlight(100_000),
    "mapConcurrent, lookahead 256": behindSlowHead(256),
    "mapConcurrent, lookahead 100,000": behindSlowHead(100_000),
  },
};

function interleaved(count: number): Contender {
  return (size) => {
    const inputs = numbers(count).map((): number[] => []);
    for (let n = 0; n < size; n++) inputs[n % count].push(n);
    return () => fold(mergeSorted(inputs), 0, (hash, n) => (hash * 31 + n) | 0);
  };
}

export const sorted: Group = {
  name: "sorted",
  title: "mergeSorted of the same items from more and more inputs",
  size: 1_000_000,
  baseline: "2 inputs",
  contenders: Object.fromEntries(
    [2, 10, 100, 1000].map((count) => [`${count} inputs`, interleaved(count)]),
  ),
};
