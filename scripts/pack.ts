// Makes the npm tarball for the tests, from a copy of the checkout, so that dist/ is left alone.

import { cp } from "node:fs/promises";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../", import.meta.url));

async function output(cwd: string, command: string, ...args: string[]): Promise<string> {
  const result = await new Deno.Command(command, { args, cwd }).output();
  const [stdout, stderr] = [result.stdout, result.stderr].map((b) => new TextDecoder().decode(b));
  if (!result.success) throw new Error(`${command} ${args.join(" ")} failed:\n${stderr}`);
  return stdout;
}

/** Copies the files that git has or would take, with their uncommitted changes. */
export async function copyCheckout(target: string): Promise<void> {
  const list = async (...flags: string[]): Promise<string[]> =>
    (await output(ROOT, "git", "ls-files", "-z", ...flags)).split("\0").slice(0, -1);
  const deleted = await list("--deleted");
  for (const path of await list("--cached", "--others", "--exclude-standard")) {
    if (!deleted.includes(path)) await cp(ROOT + path, `${target}/${path}`);
  }
}

/** Runs `npm pack` in `folder`, and gives the tarball's path. */
export async function pack(folder: string): Promise<string> {
  await copyCheckout(`${folder}/checkout`);
  const name = await output(`${folder}/checkout`, "npm", "pack", "--silent");
  return `${folder}/checkout/${name.trim()}`;
}
