// The portable tests on workerd, the runtime of Cloudflare Workers, over many requests to one isolate.
// It is installed from npm and never skipped.

import assert from "node:assert/strict";
import { ROOT, succeed } from "../support/system.ts";
import * as esbuild from "npm:esbuild@0.25.12";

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

function bundle(folder) {
  const resolve = (build) => {
    build.onResolve(
      { filter: /^npm:fast-check/ },
      () => build.resolve("fast-check", { kind: "import-statement", resolveDir: folder }),
    );
    build.onResolve(
      { filter: /^node:assert/ },
      () => ({ path: `${ROOT}tests/platforms/assert.ts` }),
    );
  };
  return esbuild.build({
    entryPoints: [`${ROOT}tests/platforms/workerd/worker.ts`],
    outfile: `${folder}/worker.js`,
    bundle: true,
    format: "esm",
    target: "es2022",
    keepNames: true,
    ignoreAnnotations: true,
    banner: { js: 'globalThis.weirTasksUrl = "none:";' },
    plugins: [{ name: "resolve", setup: resolve }],
  });
}

Deno.test("workerd", async (t) => {
  const folder = await Deno.makeTempDir({ prefix: "weir-workerd-" });
  try {
    await Deno.writeTextFile(`${folder}/package.json`, '{ "type": "module" }');
    await Deno.copyFile(`${ROOT}tests/platforms/workerd/drive.js`, `${folder}/drive.js`);
    const packages = ["miniflare@4.20260426.0", "fast-check@4.3.0"];
    await succeed(folder, "npm", "install", "--no-audit", "--no-fund", ...packages);
    await bundle(folder);
    for (const [name, [settings, has]] of Object.entries(SETTINGS)) {
      await t.step(`serves request after request, and passes the suite, ${name}`, async () => {
        const report = JSON.parse(
          await succeed(folder, "node", "drive.js", JSON.stringify(settings)),
        );
        const bodies = ["[0,1,2]", "x".repeat(1000), "sent"].flatMap((body) => [body, body, body]);
        assert.deepEqual(report.bodies, bodies);
        assert.deepEqual(report.failures, []);
        assert.deepEqual(report.has, has);
        assert(report.passed > 2000, `${report.passed} tests`);
      });
    }
  } finally {
    await esbuild.stop();
    await Deno.remove(folder, { recursive: true });
  }
});
