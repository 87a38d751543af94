import { fold, from, Limiter, map, transform } from "../../mod.ts";
import { peer } from "../peers.ts";
import { numbers } from "../support.ts";
import type { Contender, Group } from "../types.ts";

const twice = {
  transform(n: number, controller: { enqueue(n: number): void }): void {
    controller.enqueue(n);
    controller.enqueue(n);
  },
};

function between(make: () => TransformStream<number, number>): Contender {
  return (size) => {
    const items = numbers(size);
    return () =>
      fold(from(items).pipeThrough(map((n) => n + 1)).pipeThrough(make()), 0, (a, b) => a + b);
  };
}

export const transforming: Group = {
  name: "transform",
  title: "a transformer that gives each item twice, between Weir stages",
  size: 100_000,
  baseline: "TransformStream",
  contenders: {
    "TransformStream": between(() => new TransformStream(twice)),
    "Weir transform": between(() => transform(twice)),
  },
};

type Limited = (call: () => Promise<number>) => Promise<number>;

function limiting(open: () => Promise<() => Limited>): Contender {
  return async (size) => {
    const make = await open();
    return async () => {
      const limited = make();
      const results = await Promise.all(
        numbers(size).map((n) => limited(() => Promise.resolve(n))),
      );
      return results.reduce((a, b) => a + b, 0);
    };
  };
}

const concurrency = 16;

export const limiter: Group = {
  name: "limiter",
  title: "ready calls that are all made at once, 16 in flight",
  // Bottleneck takes a timer for each call.
  size: 2000,
  baseline: "p-limit",
  runs: 1,
  rounds: 1,
  contenders: {
    "p-limit": limiting(async () => {
      const { default: pLimit } = await peer("pLimit");
      return () => pLimit(concurrency);
    }),
    "Weir Limiter": limiting(() =>
      Promise.resolve(() => {
        const limiter = new Limiter({ concurrency });
        return (call) => limiter.run(call);
      })
    ),
    "p-queue": limiting(async () => {
      const { default: PQueue } = await peer("pQueue");
      return () => {
        const queue = new PQueue({ concurrency });
        return (call) => queue.add(call);
      };
    }),
    "bottleneck": limiting(async () => {
      const { default: Bottleneck } = await peer("bottleneck");
      return () => {
        const bottleneck = new Bottleneck({ maxConcurrent: concurrency });
        return (call) => bottleneck.schedule(call);
      };
    }),
  },
};
