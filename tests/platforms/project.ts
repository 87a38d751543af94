// A user's project: an empty folder outside the checkout, with the npm package installed.

import { pack } from "../../scripts/pack.ts";
import { ROOT, succeed } from "../support/system.ts";
import * as esbuild from "npm:esbuild@0.25.12";

export async function write(folder, files) {
  await Deno.mkdir(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    await Deno.writeTextFile(`${folder}/${name}`, content);
  }
}

/** Makes `folder` a project that has `packages` and the files of app/. */
export async function install(folder, ...packages) {
  await write(folder, { "package.json": '{ "type": "module" }' });
  for (const { name } of Deno.readDirSync(`${ROOT}tests/platforms/app`)) {
    await Deno.copyFile(`${ROOT}tests/platforms/app/${name}`, `${folder}/${name}`);
  }
  if (packages.length === 0) return;
  await succeed(folder, "npm", "install", "--no-audit", "--no-fund", ...packages);
}

/** `fn` gets the test, the project's folder and the tarball. The test task packs once for all files. */
export function projectTest(name, packages, fn, options = {}) {
  Deno.test(name, options, async (t) => {
    const root = await Deno.makeTempDir({ prefix: "weir-project-" });
    try {
      const tarball = Deno.env.get("WEIR_TARBALL") ?? await pack(root);
      await install(`${root}/app`, tarball, ...packages);
      await fn(t, `${root}/app`, tarball);
    } finally {
      await esbuild.stop();
      await succeed(ROOT, "rm", "-rf", root);
    }
  });
}
