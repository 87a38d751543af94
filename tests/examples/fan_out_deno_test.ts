import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { example, finished, folderTest, randomBytes } from "../support/system.ts";

folderTest("fan_out hashes and copies a file in one pass", async (folder) => {
  const data = randomBytes(1_000_000);
  await Deno.writeFile(`${folder}/in`, data);
  const { stdout } = await finished(example("fan_out.ts", [`${folder}/in`, `${folder}/copy`]));
  assert.equal(stdout, `${createHash("sha256").update(data).digest("hex")}  1.0 MB in 16 blocks\n`);
  assert.deepEqual(await Deno.readFile(`${folder}/copy`), data);
});
