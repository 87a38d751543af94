// The package's declarations, with `skipLibCheck` off, under the oldest TypeScript and the newest.

import assert from "node:assert/strict";
import { finished, spawn, succeed } from "../support/system.ts";
import { projectTest, write } from "./project.ts";
import { NODE_RECIPE, RECIPE } from "./recipe.ts";

const COMPILERS = { oldest: "5.7.2", newest: "7.1.2" };
const PACKAGES = [
  ...Object.entries(COMPILERS).map(([name, version]) => `${name}@npm:typescript@${version}`),
  "@types/node@20.19.43",
];

const PROJECTS = {
  node: [NODE_RECIPE, { lib: ["es2022"], types: ["node"], module: "nodenext" }],
  browser: [RECIPE, { lib: ["es2022", "dom"], types: [], module: "preserve" }],
};

projectTest("types", PACKAGES, async (t, app) => {
  async function compile(compiler, project, files) {
    const [recipe, options] = PROJECTS[project];
    const strict = { strict: true, skipLibCheck: false, exactOptionalPropertyTypes: true };
    const shared = { target: "es2022", noEmit: true, allowImportingTsExtensions: true };
    const compilerOptions = { ...strict, ...shared, ...options };
    await write(app, { ...recipe, "tsconfig.json": JSON.stringify({ compilerOptions, files }) });
    return await finished(spawn("node", [`node_modules/${compiler}/bin/tsc`], { cwd: app }));
  }

  for (const [compiler, version] of Object.entries(COMPILERS)) {
    for (const project of Object.keys(PROJECTS)) {
      await t.step(`a ${project} project checks under TypeScript ${version}`, async () => {
        const { code, stdout, stderr } = await compile(compiler, project, ["main.ts", "typed.ts"]);
        assert.equal(code, 0, stdout + stderr);
      });
    }
    await t.step(`TypeScript ${version} names no watermark in an ordinary mistake`, async () => {
      const { stdout } = await compile(compiler, "browser", ["mistakes.ts"]);
      const mistakes = Deno.readTextFileSync(`${app}/mistakes.ts`).match(
        /^(range|from|collect|map)\(/gm,
      );
      assert.equal(stdout.match(/^mistakes\.ts.*error/gm).length, mistakes.length, stdout);
      assert.doesNotMatch(stdout, /Marked|Watermark/);
    });
  }

  await t.step("the recipe checks under Deno", async () => {
    await write(app, RECIPE);
    await Deno.remove(`${app}/tsconfig.json`);
    await succeed(app, Deno.execPath(), "check", "main.ts", "typed.ts");
  });
});
