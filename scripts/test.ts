// Runs the suites, says what it had to skip, and ends with the totals.
// --quick leaves out all that needs a browser, a server or a package build.
// --strict makes a missing program a failure.

import { readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { BROWSERS, onPath } from "./programs.ts";
import { STD_SKIPPED, stdFlags } from "./std.ts";
import { STEADY_HEAP } from "./v8_flags.ts";

const MEMORY = ["tests/contract/memory_test.ts", "tests/contract/leftovers_memory_test.ts"];
/** It must be loaded before Weir is. */
const CLOCK = "tests/support/hurry.js";
const STD = "tests/std";
/** What `--quick` leaves out. All but the first start a server. */
const SLOW = [
  "tests/platforms",
  "tests/cluster",
  "tests/examples/jobs_deno_test.ts",
  "tests/examples/protocols_deno_test.ts",
  "tests/bench_deno_test.ts",
];

const quick = Deno.args.includes("--quick");
const totals = { passed: 0, failed: 0, skipped: 0 };
const notes: string[] = [];

/** Runs one `deno test`. Its output is shown only if it fails, or if `live` and on a terminal. */
async function suite(name: string, args: string[], live = true): Promise<void> {
  const began = performance.now();
  const report = await Deno.makeTempFile({ suffix: ".xml" });
  const flags = ["-A", "--no-check", "--reporter=dot", `--junit-path=${report}`];
  const output = live && Deno.stdout.isTerminal() ? "inherit" : "piped";
  const result = await new Deno.Command(Deno.execPath(), {
    args: ["test", ...flags, ...args],
    stdout: output,
    stderr: output,
    env: output === "piped" ? { NO_COLOR: "1" } : {},
  }).output();
  if (!result.success && output === "piped") {
    const text = [result.stdout, result.stderr].map((bytes) => new TextDecoder().decode(bytes));
    console.log(text.join("").replace(/^[.,!]\n/gm, ""));
  }

  const xml = await Deno.readTextFile(report).finally(() => Deno.remove(report));
  const count = (tag: string): number => xml.match(new RegExp(`<(${tag})\\b`, "g"))?.length ?? 0;
  const [failed, skipped] = [count("failure|error"), count("skipped")];
  totals.passed += count("testcase") - failed - skipped;
  totals.failed += result.success ? 0 : Math.max(failed, 1);
  totals.skipped += skipped;
  const seconds = ((performance.now() - began) / 1000).toFixed(0);
  console.log(
    `${result.success ? "ok" : "FAILED"}: ${name}, ${count("testcase")} tests in ${seconds} s`,
  );
}

async function stdSuite(): Promise<void> {
  const std = await stdFlags();
  if (std) await suite("beside @std", [...std, STD], false);
  else notes.push(`Skipped ${STD}: ${STD_SKIPPED}`);
}

/** Runs test files in one runtime. `deno test` would start one for each, and load Weir into it. */
async function together(name: string, paths: string[], live: boolean): Promise<void> {
  const entry = await Deno.makeTempFile({ suffix: ".ts" });
  await Deno.writeTextFile(
    entry,
    [CLOCK, ...paths].map((path) => `import "${pathToFileURL(path)}";\n`).join(""),
  );
  const args = ["--config=deno.json", "--v8-flags=--expose-gc", entry];
  await suite(name, args, live).finally(() => Deno.remove(entry));
}

const files = readdirSync("tests", { recursive: true, encoding: "utf8" })
  .map((name) => `tests/${name.replaceAll("\\", "/")}`)
  .filter((path) => path.endsWith("_test.ts"))
  .filter((path) => ![...MEMORY, STD, ...SLOW].some((apart) => path.startsWith(apart)))
  .sort();
const onWorkers = files.filter((path) => path.includes("parallel"));
await Promise.all([
  together(
    "streams, IO, examples and docs",
    files.filter((path) => !onWorkers.includes(path)),
    true,
  ),
  together("pools and scopes", onWorkers, false),
  suite("flat memory", [`--v8-flags=${STEADY_HEAP.join(",")}`, ...MEMORY], false).then(stdSuite),
]);

if (quick) notes.push(`Left out, as they are not quick: ${SLOW.join(", ")}`);
else {
  for (const path of SLOW) await suite(path, [path]);
  const needs = [
    ["the Chromium tests in tests/platforms", BROWSERS.chromium],
    ["the Firefox tests in tests/platforms", BROWSERS.firefox],
    ["tests/cluster", ["nats-server"]],
    ["the test of examples/redis_client.ts", ["redis-server"]],
  ] as const;
  for (const [what, names] of needs) {
    if (onPath(...names)) continue;
    notes.push(`Skipped ${what}: ${names[0]} is not on the PATH`);
    if (Deno.args.includes("--strict")) totals.failed++;
  }
}

for (const note of notes) console.log(note);
console.log(`${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`);
Deno.exit(totals.failed > 0 ? 1 : 0);
