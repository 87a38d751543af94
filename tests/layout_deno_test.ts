import assert from "node:assert/strict";
import { test } from "./support/harness.ts";
import { finished, spawn } from "./support/system.ts";

const ALLOWED = {
  stream: ["stream"],
  io: ["io", "stream"],
  ordered: ["ordered", "stream"],
  parallel: ["parallel", "ordered", "stream"],
};

test("imports point one way, and mod.ts has no dependency", async () => {
  const { stdout } = await finished(spawn(Deno.execPath(), ["info", "--json", "mod.ts"]));
  const root = new URL("../", import.meta.url).href;
  const folderOf = (url) => url.replace(root, "").split("/")[0];
  const { modules } = JSON.parse(stdout);
  assert(modules.length > 50);
  for (const { specifier, dependencies = [] } of modules) {
    assert(specifier.startsWith(root) && !specifier.includes("/nats/"), specifier);
    for (const { code, type } of dependencies) {
      const target = (code ?? type).specifier;
      const allowed = ALLOWED[folderOf(specifier)] ?? Object.keys(ALLOWED);
      assert(allowed.includes(folderOf(target)), `${specifier} imports ${target}`);
    }
  }
});
