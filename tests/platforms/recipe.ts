// The recipe for bundlers, as docs/pool.md has it.

import assert from "node:assert/strict";
import { ROOT } from "../support/system.ts";

const section = Deno.readTextFileSync(`${ROOT}docs/pool.md`).split("## Bundlers")[1];

/** The text of each of its files, by name. */
export const RECIPE = Object.fromEntries(
  [...section.matchAll(/^```.*\n\/\/ (\S+)\n([^]*?)^```/gm)].map(([, name, code]) => [name, code]),
);
assert.deepEqual(Object.keys(RECIPE), ["tasks.ts", "worker.js", "main.ts"]);

/** With the two changes that the page names for Node. */
export const NODE_RECIPE = {
  ...RECIPE,
  "main.ts": 'import { Worker } from "node:worker_threads";\n' +
    RECIPE["main.ts"].replace(', { type: "module" }', ""),
};

/** The arguments of the command that the page gives for `tool`. */
export function argumentsOf(tool) {
  return section.match(new RegExp(`\\| \`${tool} ([^\`]*main\\.ts[^\`]*)\``))[1].split(" ");
}
