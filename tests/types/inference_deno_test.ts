import assert from "node:assert/strict";
import { test } from "../support/harness.ts";
import { finished, spawn } from "../support/system.ts";

test("types flow through a chain with no annotations", async () => {
  const { code, stderr } = await finished(
    spawn(Deno.execPath(), ["check", "tests/types/inference.ts"]),
  );
  assert.equal(code, 0, stderr);
});
