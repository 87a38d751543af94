import { broadcast, fold, merge } from "../../mod.ts";
import { peer } from "../peers.ts";
import { nativeSource, numbers, sum } from "../support.ts";
import type { Group } from "../types.ts";

const eight = (size: number): ReadableStream<number>[] =>
  numbers(8).map(() => nativeSource(size >> 3));

export const merging: Group = {
  name: "merge",
  title: "a merge of eight native sources",
  size: 200_000,
  baseline: "@std mergeReadableStreams",
  contenders: {
    "@std mergeReadableStreams": async (size) => {
      const { mergeReadableStreams } = await peer("stdStreams");
      return () => sum(mergeReadableStreams(...eight(size)));
    },
    "Weir merge": (size) => () => sum(merge(eight(size))),
  },
};

function twice(
  name: string,
  title: string,
  read: (branch: ReadableStream<number>) => Promise<number>,
): Group {
  return {
    name,
    title,
    size: 200_000,
    baseline: "native tee",
    contenders: {
      "native tee": (size) => () => Promise.all(nativeSource(size).tee().map(read)),
      "Weir broadcast": (size) => () => Promise.all(broadcast(nativeSource(size), 2).map(read)),
    },
  };
}

export const broadcasting: Group = twice(
  "broadcast",
  "one native source to two for await loops",
  sum,
);
export const broadcastingToSinks: Group = twice(
  "broadcast-sinks",
  "one native source to two folds",
  (branch) => fold(branch, 0, (a, b) => a + b),
);
