import { createReadStream } from "node:fs";
import { createInterface } from "node:readline";
import { BufReader, copyInto, fold, lines as weirLines, toReadableStream } from "../../mod.ts";
import { peer } from "../peers.ts";
import { numbers } from "../support.ts";
import type { Contender, Group } from "../types.ts";

const FRAME = 16;

function reading(run: (file: Deno.FsFile, size: number) => Promise<number>): Contender {
  return (size, folder) => async () => {
    using file = await Deno.open(`${folder}/input`);
    return await run(file, size);
  };
}

async function fill(folder: string, block: Uint8Array, bytes: number): Promise<void> {
  for (let left = bytes; left > 0; left -= block.length) {
    await Deno.writeFile(`${folder}/input`, block.subarray(0, left), { append: true });
  }
}

const noise = (): Uint8Array => new Uint8Array(1 << 20).map((_, n) => n * 2654435761 >>> 24);

/** What people write: an async `readExact` over a buffer, whose views are never overwritten. */
function handWritten(file: Deno.FsFile): (length: number) => Promise<Uint8Array> {
  let buffer = new Uint8Array(64 * 1024);
  let [start, end] = [0, 0];
  return async (length) => {
    while (end - start < length) {
      const next = new Uint8Array(buffer.length);
      next.set(buffer.subarray(start, end));
      buffer = next;
      [start, end] = [0, end - start];
      const count = await file.read(buffer.subarray(end));
      if (count === null) throw new Error("unexpected end");
      end += count;
    }
    start += length;
    return buffer.subarray(start - length, start);
  };
}

async function checksum(size: number, read: () => Promise<Uint8Array>): Promise<number> {
  let total = 0;
  for (let i = 0; i < size; i++) total += (await read())[FRAME - 1];
  return total;
}

export const frames: Group = {
  name: "frames",
  title: "16-byte frames from a file, one call each",
  size: 100_000,
  baseline: "hand-written loop",
  prepare: (size, folder) => fill(folder, noise(), size * FRAME),
  contenders: {
    "hand-written loop": reading((file, size) => {
      const read = handWritten(file);
      return checksum(size, () => read(FRAME));
    }),
    "Weir BufReader.readExact": reading((file, size) => {
      const reader = new BufReader(file);
      return checksum(size, () => reader.readExact(FRAME));
    }),
    "BYOB reader": reading((file, size) => {
      const reader = file.readable.getReader({ mode: "byob" });
      return checksum(
        size,
        async () => (await reader.read(new Uint8Array(FRAME), { min: FRAME })).value!,
      );
    }),
  },
};

async function lengths(lines: AsyncIterable<string>): Promise<number> {
  let total = 0;
  for await (const line of lines) total += line.length;
  return total;
}

export const lines: Group = {
  name: "lines",
  title: "lines of a log file into a sum",
  size: 500_000,
  baseline: "@std TextLineStream",
  async prepare(size, folder) {
    const text = numbers(1000).map((n) =>
      `2026-01-01T00:00:00Z GET /café/${"item/".repeat(n % 12)}${n} 200\n`
    ).join("");
    const block = new TextEncoder().encode(text);
    await fill(folder, block, Math.ceil(size / 1000) * block.length);
  },
  contenders: {
    "@std TextLineStream": async (size, folder) => {
      const { TextLineStream } = await peer("stdStreams");
      return reading((file) =>
        lengths(
          file.readable.pipeThrough(new TextDecoderStream()).pipeThrough(new TextLineStream()),
        )
      )(size, folder);
    },
    "Weir lines": reading((file) =>
      fold(toReadableStream(file).pipeThrough(weirLines()), 0, (total, line) => total + line.length)
    ),
    "node:readline": (_, folder) => () =>
      lengths(createInterface({ input: createReadStream(`${folder}/input`), crlfDelay: Infinity })),
  },
};

function copying(copy: (input: Deno.FsFile, output: Deno.FsFile) => Promise<unknown>): Contender {
  return (size, folder) =>
    reading(async (input) => {
      await Deno.remove(`${folder}/output`).catch(() => {});
      using output = await Deno.create(`${folder}/output`);
      await copy(input, output);
      return (await Deno.stat(`${folder}/output`)).size;
    })(size, folder);
}

export const copy: Group = {
  name: "copy",
  title: "a copy from file to file, in bytes",
  size: 256 * 2 ** 20,
  baseline: "native pipeTo",
  runs: 7,
  prepare: (size, folder) => fill(folder, noise(), size),
  contenders: {
    "native pipeTo": copying((input, output) => input.readable.pipeTo(output.writable)),
    "Weir copyInto": copying(copyInto),
  },
};
