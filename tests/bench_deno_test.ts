import assert from "node:assert/strict";
import { test } from "./support/harness.ts";
import { finished, spawn } from "./support/system.ts";

test("every benchmark runs at a tiny size, and its contenders agree", async () => {
  const { code, stdout, stderr } = await finished(
    spawn(Deno.execPath(), ["run", "-A", "bench/main.ts", "--tiny", "--json"]),
  );
  assert.equal(code, 0, stderr);
  const groups = JSON.parse(stdout);
  assert(groups.length > 20 && groups.every(({ figures }) => figures.length > 0));
});
