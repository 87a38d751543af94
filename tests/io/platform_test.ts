import assert from "node:assert/strict";
import { collect, fixedChunks, from, lines, map, readToEnd } from "../../mod.ts";
import { test, upTo } from "../support/harness.ts";

test("fetch bodies, blobs and CompressionStream work on either side", async () => {
  const source = upTo(20_000).join("\n");
  const url = globalThis.weirTasksUrl?.startsWith("http")
    ? "/numbers"
    : `data:,${encodeURIComponent(source)}`;
  for (const body of [(await fetch(url)).body, new Blob([source]).stream()]) {
    const zipped = await readToEnd(
      body.pipeThrough(fixedChunks(1000)).pipeThrough(new CompressionStream("gzip")),
    );
    const numbers = from([zipped]).pipeThrough(new DecompressionStream("gzip")).pipeThrough(lines())
      .pipeThrough(map(Number));
    assert.deepEqual(await collect(numbers), upTo(20_000));
  }
});
