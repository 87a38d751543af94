import { explained } from "./cli.ts";

/**
 * Lets `write` fill a temporary file beside `path`, which takes its place only when all went well.
 * A device or a pipe cannot be replaced, and is written directly.
 */
export async function replaceFile<T>(
  path: string,
  mode: number | undefined,
  write: (file: Deno.FsFile) => Promise<T>,
): Promise<T> {
  const what = `cannot write ${path}`;
  const existing = await Deno.stat(path).catch(() => undefined);
  if (existing) {
    // Opening it also refuses a folder, and a read-only file that a rename would replace.
    using file = await explained(what, Deno.open(path, { write: true }));
    if (!existing.isFile) return await write(file);
  }
  const target = existing ? await Deno.realPath(path) : path;
  const temporary = target.replace(/[^\\/]*$/, `.${crypto.randomUUID()}.tmp`);
  const options = { write: true, createNew: true, mode: (existing?.mode ?? mode ?? 0o666) & 0o777 };
  const file = await explained(what, Deno.open(temporary, options));
  try {
    const result = await write(file).finally(() => file.close());
    await explained(what, Deno.rename(temporary, target));
    return result;
  } catch (error) {
    await Deno.remove(temporary);
    throw error;
  }
}
