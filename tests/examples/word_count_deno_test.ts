import assert from "node:assert/strict";
import { example, finished, folderTest } from "../support/system.ts";

folderTest("word_count counts across files and blocks", async (folder) => {
  await Deno.writeTextFile(`${folder}/a`, "The weir, the café.\r\n".repeat(50_000));
  await Deno.writeTextFile(`${folder}/b`, "weir");
  const { stdout } = await finished(
    example("word_count.ts", [`${folder}/a`, `${folder}/b`, "--top", "2"]),
  );
  assert.equal(stdout, "100000\tthe\n50001\tweir\n200001 words, 3 different\n");
});
