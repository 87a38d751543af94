// Compresses the Deno executable with pgzip.ts into a temporary folder, and checks the round trip.

import { fold } from "@weir/streams";
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { createGunzip } from "node:zlib";
import { main } from "./support/cli.ts";

async function sha256(chunks: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = await fold(chunks, createHash("sha256"), (hash, chunk) => hash.update(chunk));
  return hash.digest("hex");
}

await main("demo", async () => {
  const input = Deno.execPath();
  const folder = await Deno.makeTempDir({ prefix: "weir-demo-" });
  try {
    const output = `${folder}/deno.gz`;
    console.log(`Compressing the Deno executable on ${navigator.hardwareConcurrency} Workers`);
    const args = ["run", "-A", import.meta.resolve("./pgzip.ts"), input, output];
    const { success } = await new Deno.Command(input, { args }).spawn().status;
    if (!success) throw new Error("pgzip failed");
    // `DecompressionStream` stops at the first gzip member; zlib and `gzip -d` read them all.
    const restored = await sha256(createReadStream(output).pipe(createGunzip()));
    if (restored !== await sha256(createReadStream(input))) {
      throw new Error("the round trip differs");
    }
    console.log(`Round trip verified: SHA-256 ${restored}`);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});
