// Prints the last lines of a file. With -f it goes on as the file grows, is cut or is rotated.
//
//   deno run -A examples/tail.ts FILE [-n LINES] [-f]

import {
  collect,
  copyInto,
  fileLines,
  follow,
  readExact,
  take,
  takeUntil,
  writeAll,
} from "@weir/streams";
import { commandLine, explained, integerFlag, main } from "./support/cli.ts";

await main("tail", async (signal) => {
  const { values, positionals: [path] } = commandLine("tail.ts FILE [-n LINES] [-f]", {
    lines: { type: "string", short: "n" },
    follow: { type: "boolean", short: "f" },
  });
  if (path === undefined) throw new Error("expected a file");
  const count = integerFlag("-n", values.lines, 0, 10_000_000) ?? 10;

  using file = await explained(`cannot read ${path}`, Deno.open(path));
  const end = await file.seek(0, Deno.SeekMode.End);
  const last = await collect(fileLines(file, { end }).reversed().pipeThrough(take(count)), {
    signal,
  });
  // A last line that is not finished must not be given an ending.
  await file.seek(Math.max(0, end - 1), Deno.SeekMode.Start);
  const ending = last.length > 0 && (await readExact(file, 1))[0] === 10 ? "\n" : "";
  await writeAll(Deno.stdout, new TextEncoder().encode(last.reverse().join("\n") + ending));

  if (values.follow) {
    await copyInto(follow(path, { start: end }).pipeThrough(takeUntil(signal)), Deno.stdout);
  }
});
