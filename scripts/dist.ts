// Unpacks the output of `deno pack` into dist/, which is what an install from git ships.

async function run(command: string, ...args: string[]): Promise<void> {
  const { success } = await new Deno.Command(command, { args }).spawn().status;
  if (!success) throw new Error(`${command} ${args.join(" ")} failed`);
}

await Deno.remove("dist", { recursive: true }).catch(() => {});
await Deno.mkdir("dist");
await run(
  Deno.execPath(),
  "pack",
  "--allow-dirty",
  "--no-source-maps",
  "--output",
  "dist/package.tgz",
);
await run("tar", "-xzf", "dist/package.tgz", "-C", "dist", "--strip-components=1");
for (const name of ["package.tgz", "package.json"]) await Deno.remove(`dist/${name}`);
