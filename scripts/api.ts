// Lists the public API, one signature to a line. Run as a task, it updates tests/api.txt.

const ROOT = new URL("../", import.meta.url);

async function copyWithoutDocs(path: string, target: string): Promise<void> {
  if (path.endsWith(".ts")) {
    const source = await Deno.readTextFile(new URL(path, ROOT));
    return await Deno.writeTextFile(`${target}/${path}`, source.replace(/\/\*\*[^]*?\*\//g, ""));
  }
  await Deno.mkdir(`${target}/${path}`);
  for await (const { name } of Deno.readDir(new URL(path, ROOT))) {
    await copyWithoutDocs(`${path}/${name}`, target);
  }
}

export async function publicApi(): Promise<string[]> {
  const cwd = await Deno.makeTempDir();
  try {
    for (const path of ["mod.ts", "stream", "ordered", "io", "parallel"]) {
      await copyWithoutDocs(path, cwd);
    }
    const { exports } = JSON.parse(await Deno.readTextFile(new URL("deno.json", ROOT)));
    const args = ["doc", ...Object.values<string>(exports)];
    const { stdout } = await new Deno.Command(Deno.execPath(), {
      args,
      cwd,
      env: { NO_COLOR: "1" },
    }).output();
    let owner = "";
    const lines = new TextDecoder().decode(stdout).split("\n").flatMap((line) => {
      if (!line.trim() || /^(Defined in|file:)/.test(line)) return [];
      // Whether a function is `async` is no part of its type.
      const signature = line.trim().replace(/^async /, "");
      if (line.startsWith(" ")) return [`${owner}: ${signature}`];
      owner = line.match(/(?:class|interface) (\w+)/)?.[1] ?? "";
      return [signature];
    });
    return [...new Set(lines)].sort();
  } finally {
    await Deno.remove(cwd, { recursive: true });
  }
}

if (import.meta.main) {
  await Deno.writeTextFile(new URL("tests/api.txt", ROOT), (await publicApi()).join("\n") + "\n");
}
