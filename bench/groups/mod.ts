import type { Group } from "../types.ts";
import { chain } from "./chain.ts";
import { concurrent, latency, queues, sorted } from "./concurrency.ts";
import { gzip } from "./gzip.ts";
import { copy, frames, lines } from "./io.ts";
import { memory } from "./memory.ts";

export const GROUPS: Group[] = [
  chain,
  concurrent,
  latency,
  queues,
  sorted,
  frames,
  lines,
  copy,
  memory,
  gzip,
];
