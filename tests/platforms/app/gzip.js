// A parallel gzip, as a user of the package would write it: gzip.js INPUT OUTPUT

import { open } from "node:fs/promises";
import process from "node:process";
import {
  copyInto,
  fixedChunks,
  fromNode,
  parMap,
  toReadableStream,
  WorkerPool,
} from "@weir/streams";

const [input, output] = [
  fromNode(await open(process.argv[2])),
  fromNode(await open(process.argv[3], "w")),
];
const pool = new WorkerPool(new URL("./gzip_tasks.js", import.meta.url), { workers: 2 });
await copyInto(
  toReadableStream(input).pipeThrough(fixedChunks(65_536)).pipeThrough(parMap(pool.task("gzip"))),
  output,
);
await Promise.all([pool.close(), input.close(), output.close()]);
