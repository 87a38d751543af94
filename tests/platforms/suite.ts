// Every test that needs no Deno, as one program for Node and browsers.

import "../contract/contract_test.ts";
import "../contract/chains_test.ts";
import "../contract/memory_test.ts";
import "../stream/standard_test.ts";
import "../stream/core_test.ts";
import "../stream/combine_test.ts";
import "../stream/lifetime_test.ts";
import "../stream/time_test.ts";
import "../ordered/map_concurrent_test.ts";
import "../ordered/futures_test.ts";
import "../ordered/merge_sorted_test.ts";
import "../io/helpers_test.ts";
import "../io/buffered_test.ts";
import "../io/framing_test.ts";
import "../io/platform_test.ts";
import "../parallel/pool_test.ts";
import "../parallel/scope_test.ts";
import { declared } from "../support/harness.ts";

const report = { passed: 0, failures: [] };
let current;
const failed = (error) =>
  report.failures.push(`${current}: ${error} ${error?.stack ?? ""}`.slice(0, 600));
globalThis.addEventListener?.("unhandledrejection", ({ reason }) => failed(`unhandled: ${reason}`));

const only = globalThis.process?.argv[2] ?? "";
const [start, stop] = [setTimeout, clearTimeout];
for (const { name, fn, ignore } of declared) {
  if (ignore || !name.includes(only)) continue;
  current = name;
  let timer;
  const hang = new Promise((_, reject) => timer = start(reject, 60_000, "it hangs"));
  await Promise.race([(async () => await fn())(), hang]).then(() => report.passed++, failed);
  stop(timer);
}

if (globalThis.process) console.log(JSON.stringify(report));
else await fetch("/report", { method: "POST", body: JSON.stringify(report) });
