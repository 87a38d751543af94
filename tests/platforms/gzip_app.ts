import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { bytes } from "../support/harness.ts";
import { randomBytes, succeed } from "../support/system.ts";

/** Runs app/gzip.js with `command`, and reads its output back. */
export async function checkGzip(folder, ...command) {
  const data = randomBytes(500_000);
  await Deno.writeFile(`${folder}/input`, data);
  await succeed(folder, ...command, "gzip.js", "input", "output.gz");
  assert.deepEqual(bytes(gunzipSync(await Deno.readFile(`${folder}/output.gz`))), data);
}
