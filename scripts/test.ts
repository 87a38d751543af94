// Runs every suite, says what it had to skip, and ends with the totals.
// With --strict, a missing program is a failure.

import { BROWSERS, onPath } from "./programs.ts";
import { STD_SKIPPED, stdFlags } from "./std.ts";

const totals = { passed: 0, failed: 0, skipped: 0 };
const notes: string[] = [];

async function denoTest(...args: string[]): Promise<void> {
  const report = await Deno.makeTempFile({ suffix: ".xml" });
  const flags = ["-A", "--reporter=dot", "--v8-flags=--expose-gc", `--junit-path=${report}`];
  const { success } = await new Deno.Command(Deno.execPath(), { args: ["test", ...flags, ...args] })
    .spawn().status;
  const xml = await Deno.readTextFile(report).finally(() => Deno.remove(report));
  const count = (tag: string): number => xml.match(new RegExp(`<(${tag})\\b`, "g"))?.length ?? 0;
  const [failed, skipped] = [count("failure|error"), count("skipped")];
  totals.passed += count("testcase") - failed - skipped;
  totals.failed += success ? 0 : Math.max(failed, 1);
  totals.skipped += skipped;
}

await denoTest("--no-check", "--ignore=tests/std", "tests");
await denoTest("-q", "--doc", "mod.ts", "stream", "ordered", "io", "parallel", "README.md", "docs");

const std = await stdFlags();
if (std) await denoTest("--no-check", ...std, "tests/std");
else notes.push(`Skipped tests/std: ${STD_SKIPPED}`);

const needs = [
  ["the Chromium tests in tests/platforms", BROWSERS.chromium],
  ["the Firefox tests in tests/platforms", BROWSERS.firefox],
  ["the cluster tests in tests/parallel", ["nats-server"]],
] as const;
for (const [what, names] of needs) {
  if (onPath(...names)) continue;
  notes.push(`Skipped ${what}: ${names[0]} is not on the PATH`);
  if (Deno.args.includes("--strict")) totals.failed++;
}

for (const note of notes) console.log(note);
console.log(`${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`);
Deno.exit(totals.failed > 0 ? 1 : 0);
