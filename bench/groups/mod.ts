import type { Group } from "../types.ts";
import { array, chain, realistic, realisticAsync, request, single } from "./chain.ts";
import { cluster, clusterTiny } from "./cluster.ts";
import { broadcasting, merging } from "./combine.ts";
import { concurrent, latency, queues, sorted } from "./concurrency.ts";
import { gzip } from "./gzip.ts";
import { copy, decoding, frames, gunzip, lines } from "./io.ts";
import { limiter, transforming } from "./jobs.ts";
import { memory } from "./memory.ts";
import { call, heavy, light, mixed, tiny } from "./pool.ts";
import { server } from "./server.ts";

export const GROUPS: Group[] = [
  ...[chain, array, single, request, realistic, realisticAsync, merging, broadcasting, memory],
  ...[concurrent, latency, queues, sorted, server, transforming, limiter],
  ...[frames, decoding, lines, copy, gunzip],
  ...[tiny, call, heavy, light, mixed, gzip, cluster, clusterTiny],
];
