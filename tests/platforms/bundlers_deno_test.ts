// A small app through each bundler, from the package.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { find, from, lines } from "../../mod.ts";
import { currentNode, hasBrowser } from "../../scripts/programs.ts";
import { finished, spawn, succeed } from "../support/system.ts";
import { page, visit, withChromium } from "./browser.ts";
import { projectTest, write } from "./project.ts";
import { argumentsOf, NODE_RECIPE, RECIPE } from "./recipe.ts";

const FOUR_NAMES = "collect, filter, from, map";
/** Bytes, minified by esbuild and gzipped. docs/performance.md says what they buy. */
const FOUR_NAMES_BUDGET = 9200;
/** Bytes, minified by any of the bundlers. */
const ONE_NAME_BUDGET = 300;

const NODE = currentNode() ?? "node";
const VITE = "../node_modules/vite/bin/vite.js";

const URL_FORM = {
  ...RECIPE,
  "main.ts": `import { WorkerPool } from "@weir/streams";
    const pool = new WorkerPool(new URL("./tasks.ts", import.meta.url), { workers: 1 });
    console.log(await pool.task("double")(21).catch(String));
    await pool.close();`,
};
const NAMES_THE_CURE = /Weir's Worker script \S+\.js is missing[^]*serveTasks.*Bundlers/;

const WEBPACK = `import webpack from "webpack";
  const config = { mode: "production", entry: "./main.ts", experiments: { typescript: true } };
  webpack(config, (error, stats) => {
    console.log(error ?? stats.toString("errors-warnings"));
    process.exitCode = error || stats.hasErrors() ? 1 : 0;
  });`;

/** Each builds main.ts and worker.js into dist/. */
const BUNDLERS = {
  Vite: () => [NODE, VITE, "build"],
  webpack: () => [NODE, "webpack.js"],
  esbuild: (...flags) => ["../node_modules/.bin/esbuild", ...argumentsOf("esbuild"), ...flags],
  "deno bundle": (...flags) => [Deno.execPath(), "bundle", ...argumentsOf("deno bundle"), ...flags],
};

function checkNoWarning(output) {
  assert.doesNotMatch(output, /warn|\(!\)|critical/i);
}

async function newFolder(app, files) {
  const folder = await Deno.makeTempDir({ dir: app });
  await write(folder, { ...files, "webpack.js": WEBPACK, "index.html": page("/main.ts") });
  return folder;
}

/** Gives the folder of the bundle. */
async function build(app, files, tool, ...flags) {
  const cwd = await newFolder(app, files);
  const [command, ...args] = BUNDLERS[tool](...flags);
  const program = command.startsWith(".") ? `${cwd}/${command}` : command;
  const { code, stdout, stderr } = await finished(spawn(program, args, { cwd }));
  assert.equal(code, 0, stdout + stderr);
  checkNoWarning(stdout + stderr);
  if (tool !== "Vite") await write(`${cwd}/dist`, { "index.html": page("/main.js") });
  return `${cwd}/dist`;
}

/** What the app logs first when Vite's server for development serves it. */
async function logUnderViteDev(app, files) {
  const cwd = await newFolder(app, files);
  const server = spawn(NODE, [VITE, "--host", "127.0.0.1", "--port", "0"], { cwd });
  const complaints = new Response(server.stderr).text();
  try {
    const output = from(server.stdout.values({ preventCancel: true })).pipeThrough(lines());
    const [url] = (await find(output, (line) => line.includes("http:"))).match(/http\S+/);
    return await withChromium(async (browser) => {
      const tab = await browser.newPage();
      const reported = tab.waitForRequest("**/report", { timeout: 120_000 });
      await tab.goto(url, { waitUntil: "commit" });
      return (await reported).postDataJSON();
    });
  } finally {
    await server[Symbol.asyncDispose]();
    await server.stdout.cancel();
    checkNoWarning(await complaints);
  }
}

/** The minified code of a bundle that uses `names`. */
async function codeOf(app, tool, names) {
  const main = `import { ${names} } from "@weir/streams"; globalThis.used = [${names}];`;
  const files = { "main.ts": main, "worker.js": "" };
  if (tool !== "Vite") {
    return await Deno.readTextFile(`${await build(app, files, tool, "--minify")}/main.js`);
  }
  const config = "export default { build: { modulePreload: false } };";
  const assets = `${await build(app, { ...files, "vite.config.js": config }, tool)}/assets`;
  const [{ name }] = Deno.readDirSync(assets);
  return await Deno.readTextFile(`${assets}/${name}`);
}

projectTest("bundlers", ["vite@8.4.5", "webpack@5.114.2", "esbuild@0.28.2"], async (t, app) => {
  for (const tool of Object.keys(BUNDLERS)) {
    await t.step(`${tool} keeps only what is used`, async () => {
      const one = await codeOf(app, tool, "ok");
      assert(one.length < ONE_NAME_BUDGET, one);
      const four = await codeOf(app, tool, FOUR_NAMES);
      assert.doesNotMatch(four, /Worker|EofError|TextDecoder|concurrency/);
    });
  }
  await t.step("four names fit their budget", async () => {
    const { length } = gzipSync(await codeOf(app, "esbuild", FOUR_NAMES), { level: 9 });
    assert(length <= FOUR_NAMES_BUDGET, `${length} bytes`);
  });

  const inBrowser = (name, fn) => t.step({ name, fn, ignore: !hasBrowser("chromium") });
  for (
    const [tool, ...flags] of [["Vite"], ["webpack"], ["esbuild"], [
      "deno bundle",
      "--platform=browser",
    ]]
  ) {
    const log = async (files) =>
      await visit("chromium", await build(app, files, tool, ...flags), "index.html");
    await inBrowser(
      `the recipe works in a page that ${tool} built, and the URL form names it`,
      async () => {
        assert.equal(await log(RECIPE), 42);
        assert.match(await log(URL_FORM), NAMES_THE_CURE);
      },
    );
  }
  await inBrowser("the recipe works under Vite's server, and the URL form names it", async () => {
    assert.equal(await logUnderViteDev(app, RECIPE), 42);
    assert.match(await logUnderViteDev(app, URL_FORM), NAMES_THE_CURE);
  });

  const runtimes = [
    [NODE_RECIPE, ["esbuild", "--platform=node"], ["node"]],
    [RECIPE, ["deno bundle"], [Deno.execPath(), "run", "--allow-read"]],
  ];
  for (const [recipe, bundler, runtime] of runtimes) {
    const log = async (files) =>
      await succeed(await build(app, files, ...bundler), ...runtime, "main.js");
    await t.step(
      `the recipe works after ${bundler.join(" ")}, and the URL form names it`,
      async () => {
        assert.equal(await log(recipe), "42\n");
        assert.match(await log(URL_FORM), NAMES_THE_CURE);
      },
    );
  }
});
