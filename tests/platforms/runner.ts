// Runs the tests that were declared outside Deno.

import { ON_WORKERD } from "../support/harness.ts";

const [start, stop] = [setTimeout, clearTimeout];
/** Older versions of workerd report a rejection at once, and take that back when it is handled. */
const unhandled = new Map();
globalThis.addEventListener?.(
  "unhandledrejection",
  ({ promise, reason }) => unhandled.set(promise, reason),
);
globalThis.addEventListener?.(
  "rejectionhandled",
  ({ promise }) => ON_WORKERD && unhandled.delete(promise),
);

export async function runTests(tests) {
  const report = { passed: 0, failures: [] };
  for (const { name, fn, ignore } of tests) {
    if (ignore) continue;
    const failed = (error) =>
      report.failures.push(`${name}: ${error} ${error?.stack ?? ""}`.slice(0, 600));
    let timer;
    const hang = new Promise((_, reject) => timer = start(reject, 60_000, "it hangs"));
    await Promise.race([(async () => await fn())(), hang]).then(() => report.passed++, failed);
    stop(timer);
    for (const reason of unhandled.values()) failed(`unhandled: ${reason}`);
    unhandled.clear();
  }
  return report;
}
