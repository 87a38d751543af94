import assert from "node:assert/strict";
import { test } from "../support/harness.ts";
import { example, finished, folderTest } from "../support/system.ts";

test("fetch_all reports failures as values, in order", async () => {
  const { code, stdout } = await finished(example("fetch_all.ts"));
  const lines = stdout.trimEnd().split("\n");
  assert.deepEqual([code, lines.map((line) => line[0]).join("")], [0, "ooofofoo"]);
  assert.match(lines[3], /\/3 .*HTTP 500/);
  assert.match(lines[5], /\/5 .*TimeoutError/);
});

folderTest("merge_logs merges by time, and keeps an entry's lines together", async (folder) => {
  await Deno.writeTextFile(
    `${folder}/a`,
    "\ufeff2026-01-01T00:00:01Z one\r\n  at stack\r\n2026-01-01T00:00:04Z four",
  );
  await Deno.writeTextFile(
    `${folder}/b`,
    "\n2026-01-01T01:00:01+01:00 two\n[2026-01-01 00:00:03,5Z] three\n",
  );
  const { stdout } = await finished(example("merge_logs.ts", [`${folder}/a`, `${folder}/b`]));
  assert.deepEqual(stdout.trimEnd().split("\n").map((line) => line.split(" ").at(-1)), [
    "one",
    "stack",
    "two",
    "three",
    "four",
  ]);

  for (
    const [content, message] of [[
      "2026-01-02T00:00:00Z\n2026-01-01T00:00:00Z\n",
      /\/b:2 is out of order/,
    ], ["hello\n", /\/b:1 .*timestamp/]]
  ) {
    await Deno.writeTextFile(`${folder}/b`, content);
    const { code, stderr } = await finished(example("merge_logs.ts", [`${folder}/b`]));
    assert.equal(code, 1);
    assert.match(stderr, message);
  }
});
