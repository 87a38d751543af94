// Runs every suite, says what it had to skip, and ends with the totals.

const totals = { passed: 0, failed: 0, skipped: 0 };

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
await denoTest("--doc", "mod.ts", "stream", "ordered", "io", "parallel");

console.log(`${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`);
Deno.exit(totals.failed > 0 ? 1 : 0);
