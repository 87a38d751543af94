// The portable tests on workerd, the runtime of Cloudflare Workers, over many requests to one isolate.
// It is installed from npm and never skipped.

import assert from "node:assert/strict";
import { ROOT, succeed } from "../support/system.ts";
import { bundleSuite, checkSuite, SUITE_PACKAGES } from "./bundled_suite.ts";
import { projectTest } from "./project.ts";

const NO_POOL = "Cannot make a pool: Cloudflare's runtime (workerd) has no Worker threads";

/** Each with what the runtime then has, which shows that the settings took effect. */
const SETTINGS = {
  "with nodejs_compat": [
    { compatibilityDate: "2026-04-01", compatibilityFlags: ["nodejs_compat"] },
    ["a store", "setImmediate", "MessageChannel"],
  ],
  "without it": [{ compatibilityDate: "2026-04-01" }, ["MessageChannel"]],
  // The flag is for the tests' own native stages, which otherwise have no backpressure.
  "with an old compatibility date": [
    {
      compatibilityDate: "2023-03-01",
      compatibilityFlags: ["fixup-transform-stream-backpressure"],
    },
    [],
  ],
};

projectTest("workerd", [...SUITE_PACKAGES, "miniflare@4.20260426.0"], async (t, app) => {
  await Deno.copyFile(`${ROOT}tests/platforms/workerd/drive.js`, `${app}/drive.js`);
  await bundleSuite(app, "workerd/worker.ts", "workerd");
  // They run side by side, as they mostly wait for timers.
  const runs = Object.values(SETTINGS).map(([settings]) =>
    succeed(app, "node", "drive.js", JSON.stringify(settings))
  );
  await Promise.allSettled(runs);
  for (const [name, [, has]] of Object.entries(SETTINGS)) {
    await t.step(`serves request after request, and passes the suite, ${name}`, async () => {
      const report = JSON.parse(await runs.shift());
      const bodies = ["[0,1,2]", "x".repeat(1000), "sent", NO_POOL];
      assert.deepEqual(report.bodies, bodies.flatMap((body) => [body, body, body]));
      assert.deepEqual(report.has, has);
      // It has no Workers, and without nodejs_compat no async context.
      checkSuite(report, 2900);
    });
  }
});
