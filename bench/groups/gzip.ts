import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { createGunzip } from "node:zlib";
import { writeSales } from "../records.ts";
import { remark } from "../support.ts";
import type { Contender, Group } from "../types.ts";

const PGZIP = fileURLToPath(import.meta.resolve("../../examples/pgzip.ts"));

/** A whole program, start-up included. Its result is the hash of what the warm-up's output holds. */
function program(command: string, args: (folder: string) => string[]): Contender {
  return (_, folder) => {
    let digest: string | undefined;
    return async () => {
      const { success } = await new Deno.Command(command, { args: args(folder) }).output();
      if (!success) throw new Error(`${command} failed`);
      if (digest) return digest;
      const hash = createHash("sha1");
      for await (const chunk of createReadStream(`${folder}/input.gz`).pipe(createGunzip())) {
        hash.update(chunk);
      }
      remark.text = `${((await Deno.stat(`${folder}/input.gz`)).size / 1e6).toFixed(1)} MB out`;
      digest = hash.digest("hex");
      return digest;
    };
  };
}

function pgzip(workers: number): Contender {
  return program(
    process.execPath,
    (
      folder,
    ) => ["run", "-A", PGZIP, `${folder}/input`, `${folder}/input.gz`, `--workers=${workers}`],
  );
}

const beside = {
  size: 60_000_000,
  baseline: "pigz -p2",
  needs: { "pigz -p2": "pigz" },
  denoOnly: true,
  runs: 3,
  contenders: {
    "pigz -p2": program("pigz", (folder) => ["-p2", "-6", "-kf", `${folder}/input`]),
    "Weir, 2 Workers": pgzip(2),
    "Weir, 1 Worker": pgzip(1),
  },
};

export const gzip: Group = {
  ...beside,
  name: "pgzip",
  title: "gzip at level 6 of the first bytes of the Deno executable, repeated as needed",
  async prepare(size, folder) {
    const bytes = await Deno.readFile(Deno.execPath());
    for (let left = size; left > 0; left -= bytes.length) {
      await Deno.writeFile(`${folder}/input`, bytes.subarray(0, left), { append: true });
    }
  },
};

export const gzipOfText: Group = {
  ...beside,
  name: "pgzip-ndjson",
  title: "the same of JSON lines",
  prepare: (bytes, folder) => writeSales(`${folder}/input`, { bytes }),
};
