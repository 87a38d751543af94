// The package in a browser, as it is installed: with no bundler.

import assert from "node:assert/strict";
import { hasBrowser } from "../../scripts/programs.ts";
import { page, visit } from "./browser.ts";
import { bundleSuite, checkSuite, SUITE_PACKAGES } from "./bundled_suite.ts";
import { projectTest, write } from "./project.ts";

const OTHER_ORIGIN = `
  const weir = location.search.slice(1) + "/node_modules/@weir/streams/dist/mod.js";
  const { collect, parMap, range, WorkerPool } = await import(weir);
  const pool = new WorkerPool(new URL("/suite_tasks.js", location), { workers: 2 });
  console.log(await collect(range(0, 4).pipeThrough(parMap(pool.task("double")))));`;

/** Each browser has a test file of its own, so that they can run side by side. */
export function browserTest(browser) {
  projectTest(browser, SUITE_PACKAGES, async (t, app) => {
    await bundleSuite(app, "suite.ts", "browser");
    await write(app, {
      "suite.html": page("/suite.js"),
      "cdn.html": page("/cdn.js"),
      "cdn.js": OTHER_ORIGIN,
    });
    await t.step("passes the suite", async () => {
      checkSuite(await visit(browser, app, "suite.html"));
    });
    await t.step("runs a pool from another origin", async () => {
      assert.deepEqual(await visit(browser, app, "cdn.html"), [0, 2, 4, 6]);
    });
  }, { ignore: !hasBrowser(browser) });
}
