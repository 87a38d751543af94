import assert from "node:assert/strict";
import { test } from "../support/harness.ts";
import { ROOT } from "../support/system.ts";

test("every row of docs/from-rust.md that names a call has a test", async () => {
  const folder = new URL("./", import.meta.url);
  const tested = new Set();
  for (
    const { name } of [...Deno.readDirSync(folder), { name: "../parallel/process_deno_test.ts" }]
  ) {
    const source = await Deno.readTextFile(new URL(name, folder));
    for (const [, names] of source.matchAll(/est\(\s*"Rust: ([^"]+)"/g)) {
      names.split(", ").forEach((name) => tested.add(name));
    }
  }
  const table = await Deno.readTextFile(`${ROOT}docs/from-rust.md`);
  const rows = [...table.matchAll(/^\| (`.*?`) +\| (.*?) +\|$/gm)].filter(([, , weir]) =>
    !weir.startsWith("None:")
  );
  const named = rows.flatMap(([, rust]) => [...rust.matchAll(/`(.*?)`/g)].map(([, name]) => name));
  assert(named.length > 100);
  assert.deepEqual(named.filter((name) => !tested.has(name)), []);
});
