import assert from "node:assert/strict";
import { from, readToEnd, split, toReadableStream, toWritableStream, writeAll } from "../../mod.ts";
import { bytes, text } from "../support/harness.ts";
import { folderTest, randomBytes, socketPair } from "../support/system.ts";

folderTest("a lent file stays open after a pipe", async (folder) => {
  const data = randomBytes(3_000_000);
  const file = await Deno.open(`${folder}/a`, { create: true, read: true, write: true });
  await from([data]).pipeTo(toWritableStream(file));
  await file.seek(0, 0);
  assert.deepEqual(await readToEnd(toReadableStream(file)), data);
  file.close();
});

folderTest("a cancelled read of a file leaves no stale bytes for after a seek", async (folder) => {
  await Deno.writeTextFile(`${folder}/a`, "abcdefgh");
  using file = await Deno.open(`${folder}/a`);
  const reader = toReadableStream(file, { chunkSize: 2 }).getReader();
  await reader.read();
  reader.read();
  for (let i = 0; i < 5; i++) await null;
  await reader.cancel();
  assert.equal(await file.seek(0, 1), 2);
  await file.seek(0, 0);
  assert.equal(text(await readToEnd(file)), "abcdefgh");
});

folderTest("a reply arrives after a half-close", async (folder) => {
  for (const path of [undefined, `${folder}/socket`]) {
    using pair = await socketPair(path);
    const [reader, writer] = split(pair.client);
    await from([bytes("ping")]).pipeTo(toWritableStream(writer));
    assert.equal(text(await readToEnd(pair.server)), "ping");
    await writeAll(pair.server, bytes("pong"));
    await pair.server.closeWrite();
    assert.equal(text(await readToEnd(reader)), "pong");
  }
});
