import assert from "node:assert/strict";
import { WorkerPool } from "../../mod.ts";
import { failure } from "../support/harness.ts";
import { finished, folderTest, spawn } from "../support/system.ts";
import { TASKS } from "../support/tasks_url.ts";

/** Runs a program that has `WorkerPool` and `TASKS`, with `flags` as its only permissions. */
async function program(folder, flags, code) {
  const head = `import { WorkerPool } from "${
    import.meta.resolve("../../mod.ts")
  }"; const TASKS = "${TASKS}";`;
  await Deno.writeTextFile(`${folder}/main.ts`, head + code);
  return await finished(
    spawn(Deno.execPath(), ["run", "--no-prompt", ...flags, `${folder}/main.ts`]),
  );
}

folderTest("a closed pool lets the process exit", async (folder) => {
  const code =
    `await using pool = new WorkerPool(TASKS); console.log(await pool.task("echo")("hi"));`;
  const { code: status, stdout } = await program(folder, ["--allow-read"], code);
  assert.deepEqual([status, stdout], [0, "hi\n"]);
});

folderTest("a call waits for a Worker that loads slowly", async (folder) => {
  const module = `await new Promise((go) => setTimeout(go, 50)); export const one = () => 1;`;
  await Deno.writeTextFile(`${folder}/slow.js`, module);
  await using pool = new WorkerPool(`file://${folder}/slow.js`, { workers: 1 });
  assert.equal(await pool.task("one")(), 1);
});

folderTest("a module that fails to load fails the call", async (folder) => {
  await Deno.writeTextFile(`${folder}/throws.js`, `throw new Error("no model file")`);
  await Deno.writeTextFile(`${folder}/exits.js`, `Deno.exit(1)`);
  for (
    const [name, why] of [["throws", /no model file/], ["exits", /exited/], ["absent", /not found/]]
  ) {
    await using pool = new WorkerPool(`file://${folder}/${name}.js`, { workers: 2 });
    for (let i = 0; i < 2; i++) assert.match((await failure(pool.task("any")())).message, why);
  }
});

folderTest("a missing permission fails the call, and the parent lives", async (folder) => {
  const code =
    `await using pool = new WorkerPool(TASKS); await pool.task("echo")().catch((e) => console.log(e.message));`;
  const { code: status, stdout } = await program(folder, [], code);
  assert.equal(status, 0);
  assert.match(stdout, /--allow-read/);
});
