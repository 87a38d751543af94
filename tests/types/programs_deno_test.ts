// The other files of this folder are programs that must go on compiling.

import assert from "node:assert/strict";
import { test } from "../support/harness.ts";
import { finished, ROOT, spawn } from "../support/system.ts";

test("programs that were written against a release still compile", async () => {
  const programs = [...Deno.readDirSync(`${ROOT}tests/types`)].map(({ name }) =>
    `tests/types/${name}`
  )
    .filter((path) => !path.endsWith("_test.ts"));
  assert(programs.includes("tests/types/released_api.ts"));
  const { code, stderr } = await finished(spawn(Deno.execPath(), ["check", ...programs]));
  assert.equal(code, 0, stderr);
});

test("every released entry is still exported", () => {
  const program = Deno.readTextFileSync(`${ROOT}tests/types/released_api.ts`);
  const released = JSON.parse(program.match(/ENTRIES = (\[.*\])/)[1]);
  const { exports } = JSON.parse(Deno.readTextFileSync(`${ROOT}deno.json`));
  assert.deepEqual(released.filter((entry) => !(entry in exports)), []);
});
