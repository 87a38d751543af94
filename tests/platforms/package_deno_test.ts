// The packed module, in an empty folder outside the checkout, on every platform.

import assert from "node:assert/strict";
import { gunzipSync, gzipSync } from "node:zlib";
import { startServer } from "../../examples/cluster/local.ts";
import { BROWSERS, onPath } from "../../scripts/programs.ts";
import { STEADY_HEAP } from "../../scripts/v8_flags.ts";
import { bytes } from "../support/harness.ts";
import { finished, randomBytes, ROOT, spawn, succeed } from "../support/system.ts";
import { visit } from "./browser.ts";
import * as esbuild from "npm:esbuild@0.25.12";

const DENO = Deno.execPath();

async function write(folder, files) {
  await Deno.mkdir(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    await Deno.writeTextFile(`${folder}/${name}`, content);
  }
}

async function newApp(folder, ...packages) {
  const app = (name) => Deno.readTextFileSync(new URL(`./app/${name}`, import.meta.url));
  await write(folder, {
    "package.json": '{ "type": "module" }',
    "gzip.js": app("gzip.js"),
    "tasks.js": app("tasks.js"),
  });
  if (packages.length > 0) {
    await succeed(folder, "npm", "install", "--no-audit", "--no-fund", ...packages);
  }
}

async function checkGzip(folder, ...command) {
  const data = randomBytes(500_000);
  await Deno.writeFile(`${folder}/input`, data);
  await succeed(folder, ...command, "gzip.js", "input", "output.gz");
  assert.deepEqual(bytes(gunzipSync(await Deno.readFile(`${folder}/output.gz`))), data);
}

/** Bundles the tests, but not Weir: they import the installed package. */
function bundleSuite(folder, name, weir, tasks, aliases, entry = "suite.ts") {
  const resolve = (build) => {
    // It must be loaded before Weir is, and what is bundled comes after every import.
    build.onResolve({ filter: /\/hurry\.js$/ }, () => ({ path: "./hurry.js", external: true }));
    build.onResolve({ filter: /\/mod\.ts$/ }, () => ({ path: weir, external: true }));
    build.onResolve(
      { filter: /^npm:fast-check/ },
      () => build.resolve("fast-check", { kind: "import-statement", resolveDir: folder }),
    );
    build.onResolve(
      { filter: /^node:/ },
      ({ path }) => aliases[path] ? { path: aliases[path] } : { path, external: true },
    );
  };
  return esbuild.build({
    entryPoints: [`${ROOT}tests/platforms/${entry}`],
    outfile: `${folder}/${name}`,
    bundle: true,
    format: "esm",
    target: "es2022",
    ignoreAnnotations: true,
    banner: { js: `globalThis.weirTasksUrl = new URL("${tasks}", import.meta.url).href;` },
    plugins: [{ name: "resolve", setup: resolve }],
  });
}

function checkSuite({ passed, failures }, least = 2000) {
  assert.deepEqual(failures, []);
  assert(passed > least, `${passed} tests`);
}

const page = (script) =>
  `<!doctype html><script>
  onerror = (message) => fetch("/report", { method: "POST", body: JSON.stringify({ failures: [message] }) });
</script><script type="module" src="${script}" onerror="window.onerror('cannot load')"></script>`;

const poolPage = (imports, module) =>
  `${imports}
  const pool = new WorkerPool(${module}, { workers: 2 });
  const result = await collect(range(0, 4).pipeThrough(parMap(pool.task("double")))).catch(String);
  await fetch("/report", { method: "POST", body: JSON.stringify(result) });`;

Deno.test("the package", async (t) => {
  const root = await Deno.makeTempDir({ prefix: "weir-package-" });
  const app = `${root}/app`;
  try {
    await succeed(ROOT, DENO, "pack", "--allow-dirty", "--output", `${root}/weir.tgz`);
    await newApp(app, `${root}/weir.tgz`, "fast-check@4.3.0", "vite@7.1.12");
    await Deno.copyFile(`${ROOT}tests/support/tasks.js`, `${app}/suite_tasks.js`);
    await Deno.copyFile(`${ROOT}tests/support/hurry.js`, `${app}/hurry.js`);

    await t.step("has no dependency, and the version of package.json", async () => {
      const [packed, ours] = [`${app}/node_modules/@weir/streams/`, ROOT].map((folder) =>
        JSON.parse(Deno.readTextFileSync(`${folder}package.json`))
      );
      assert.deepEqual([packed.dependencies ?? {}, packed.version], [{}, ours.version]);
      await succeed(ROOT, DENO, "publish", "--dry-run", "--allow-dirty");
    });
    await t.step("runs a parallel gzip under Node", () => checkGzip(app, "node"));
    await t.step("runs a parallel gzip under Deno", () => checkGzip(app, DENO, "run", "-A"));

    await t.step(
      "runs the README's first example under Node, and under Deno with no permission",
      async () => {
        await write(app, {
          "readme.js": Deno.readTextFileSync(`${ROOT}README.md`).match(/```ts\n([^]*?)```/)[1],
        });
        const output = await succeed(app, "node", "readme.js");
        assert.match(output, /\[/);
        assert.equal(
          (await succeed(app, DENO, "run", "--no-prompt", "readme.js")).replace(/\W/g, ""),
          output.replace(/\W/g, ""),
        );
      },
    );

    await t.step("passes the suite under Node", async () => {
      await bundleSuite(
        app,
        "node_suite.js",
        "@weir/streams",
        "./suite_tasks.js",
        {},
        "node_suite.ts",
      );
      checkSuite(JSON.parse(await succeed(app, "node", "node_suite.js")));
      const memory = await succeed(app, "node", ...STEADY_HEAP, "node_suite.js", "flat memory");
      checkSuite(JSON.parse(memory), 20);
    });

    await t.step("keeps what a task logs before the close, under Node on one core", async () => {
      await write(app, {
        "logs.js": `import { WorkerPool } from "@weir/streams";
          const pool = new WorkerPool(new URL("./suite_tasks.js", import.meta.url));
          await pool.task("log")(200);
          await pool.close();`,
      });
      const cpu = Deno.build.os === "linux" &&
        Deno.readTextFileSync("/proc/self/status").match(/Cpus_allowed_list:\s*(\d+)/)[1];
      const output = await succeed(app, ...cpu ? ["taskset", "-c", cpu] : [], "node", "logs.js");
      assert.equal(output.trim().split("\n").length, 200);
    });

    await t.step("serves 200 clients at once under Node", async () => {
      await bundleSuite(app, "soak.js", "@weir/streams", "./suite_tasks.js", {}, "soak.ts");
      await succeed(app, "node", "soak.js", "node:http");
    });

    await t.step({
      name: "runs a cluster's node and its caller under Node",
      ignore: !onPath("nats-server"),
      async fn() {
        const cwd = `${root}/cluster`;
        await newApp(
          cwd,
          `${root}/weir.tgz`,
          "@nats-io/transport-node@3.4.0",
          "@nats-io/jetstream@3.4.0",
          "@nats-io/obj@3.4.0",
          "devalue@6.0.4",
        );
        await using server = await startServer(`${cwd}/store`);
        const command = [
          "--input-type=module",
          "-e",
          'import "@weir/streams/nats/node"',
          "-",
          "tasks.js",
          "--server",
          server.url,
        ];
        const node = spawn("node", command, { cwd });
        await write(cwd, {
          "caller.js": `
          import { connect } from "@nats-io/transport-node";
          import { ClusterPool } from "@weir/streams/nats";
          const connection = await connect({ servers: "${server.url}" });
          const pool = new ClusterPool(connection);
          console.log((await pool.task("gzip")(new Uint8Array(2e6)))[0]);
          await pool.close();
          await connection.close();`,
        });
        const output = await succeed(cwd, "node", "caller.js").finally(() => node.kill("SIGTERM"));
        assert.deepEqual([output, (await finished(node)).code], ["31\n", 0]);
      },
    });

    await t.step("installs from a git URL", async () => {
      await succeed(
        ROOT,
        "sh",
        "-c",
        'mkdir "$0" && git ls-files -co --exclude-standard -z | tar --null --ignore-failed-read -T - -cf - | tar -xf - -C "$0"',
        `${root}/repo`,
      );
      await succeed(
        `${root}/repo`,
        "sh",
        "-c",
        "git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm copy",
      );
      await newApp(`${root}/git`, `git+file://${root}/repo`);
      await checkGzip(`${root}/git`, "node");
    });

    await t.step("runs under Deno from an HTTP server", async () => {
      await using server = Deno.serve(
        { hostname: "127.0.0.1", port: 0, onListen() {} },
        async ({ url }) => new Response(await Deno.readFile(ROOT + new URL(url).pathname)),
      );
      await newApp(`${root}/http`);
      await write(`${root}/http`, {
        "deno.json": JSON.stringify({
          imports: { "@weir/streams": `http://127.0.0.1:${server.addr.port}/mod.ts` },
        }),
      });
      await checkGzip(
        `${root}/http`,
        DENO,
        "run",
        "-A",
        `--reload=http://127.0.0.1:${server.addr.port}`,
      );
    });

    await t.step("bundles four names into about 9 kB, with no pool or IO code", async () => {
      await write(app, {
        "small.js": 'export { collect, filter, from, map } from "@weir/streams";',
      });
      const { outputFiles: [{ text: code }] } = await esbuild.build({
        entryPoints: [`${app}/small.js`],
        bundle: true,
        minify: true,
        format: "esm",
        write: false,
      });
      assert.doesNotMatch(code, /Worker|EofError|TextDecoder|concurrency/);
      assert(
        gzipSync(code, { level: 9 }).length <= 9200,
        `${gzipSync(code, { level: 9 }).length} bytes`,
      );
    });

    const names = "{ collect, parMap, range, WorkerPool }";
    await write(app, {
      "suite.html": page("/browser_suite.js"),
      "cdn.html": page("/cdn.js"),
      "cdn.js": poolPage(
        `const ${names} = await import(location.search.slice(1) + "/node_modules/@weir/streams/mod.js");`,
        'new URL("/suite_tasks.js", location)',
      ),
      "index.html": page("/main.js"),
      "main.js": poolPage(
        `import ${names} from "@weir/streams";`,
        '() => new Worker(new URL("./worker.js", import.meta.url), { type: "module" })',
      ),
      "worker.js":
        'import { serveTasks } from "@weir/streams"; serveTasks({ double: (n) => n * 2 });',
    });
    await bundleSuite(
      app,
      "browser_suite.js",
      "/node_modules/@weir/streams/mod.js",
      "./suite_tasks.js",
      { "node:assert/strict": `${ROOT}tests/platforms/assert.ts` },
    );

    for (const [browser, programs] of Object.entries(BROWSERS)) {
      const step = (name, fn) =>
        t.step({ name: `${name} in ${browser}`, fn, ignore: !onPath(...programs) });
      await step(
        "passes the suite",
        async () => checkSuite(await visit(browser, app, "suite.html")),
      );
      await step(
        "runs a pool from another origin",
        async () => assert.deepEqual(await visit(browser, app, "cdn.html"), [0, 2, 4, 6]),
      );
      await step("runs a pool that Vite built", async () => {
        await succeed(app, "npx", "vite", "build", "--target", "es2022");
        assert.deepEqual(await visit(browser, `${app}/dist`, "index.html"), [0, 2, 4, 6]);
      });
    }
  } finally {
    await esbuild.stop();
    await succeed(ROOT, "rm", "-rf", root);
  }
});
