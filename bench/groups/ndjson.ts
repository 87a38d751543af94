import {
  filter,
  fold,
  lineBlocks,
  lines,
  map,
  parMap,
  toReadableStream,
  WorkerPool,
} from "../../mod.ts";
import { type Handle, withFile } from "../handles.ts";
import { type Sale, writeSales } from "../records.ts";
import type { Contender, Group } from "../types.ts";

const TASKS = import.meta.resolve("../workers/tasks.js");

function reading(total: (file: Handle) => Promise<number>): Contender {
  return (_, folder) => () => withFile(`${folder}/input`, "r", total);
}

const handWritten = reading(async (file) => {
  const [buffer, decoder] = [new Uint8Array(65_536), new TextDecoder()];
  let [rest, total] = ["", 0];
  while (true) {
    const count = await file.read(buffer);
    if (count === null) return total;
    const texts = (rest + decoder.decode(buffer.subarray(0, count), { stream: true })).split("\n");
    rest = texts.pop()!;
    for (const text of texts) {
      const { paid, price }: Sale = JSON.parse(text);
      if (paid) total += price;
    }
  }
});

const oneThread = reading((file) =>
  fold(
    toReadableStream(file)
      .pipeThrough(lines())
      .pipeThrough(map((text): Sale => JSON.parse(text)))
      .pipeThrough(filter(({ paid }) => paid)),
    0,
    (total, { price }) => total + price,
  )
);

const twoWorkers: Contender = (size, folder) => {
  const pool = new WorkerPool<{ paidTotal(block: Uint8Array): number }>(TASKS, { workers: 2 });
  return reading((file) =>
    fold(
      toReadableStream(file, { chunkSize: 2 ** 20 }).pipeThrough(lineBlocks(2 ** 20)).pipeThrough(
        parMap(pool.task("paidTotal")),
      ),
      0,
      (total, part) => total + part,
    )
  )(size, folder);
};

const sales = {
  size: 600_000,
  prepare: (count: number, folder: string) => writeSales(`${folder}/input`, { count }),
};

export const ndjson: Group = {
  ...sales,
  name: "ndjson",
  title: "JSON lines from a file, parsed, filtered and summed on one thread",
  baseline: "hand-written loop",
  contenders: { "hand-written loop": handWritten, "Weir lines": oneThread },
};

export const ndjsonOnWorkers: Group = {
  ...sales,
  name: "ndjson-workers",
  title: "the same job on two Workers",
  baseline: "Weir on one thread",
  contenders: { "Weir on one thread": oneThread, "Weir lineBlocks, 2 Workers": twoWorkers },
};
