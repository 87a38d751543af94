import assert from "node:assert/strict";
import { bytes, failure, test } from "../support/harness.ts";
import * as w from "../../mod.ts";

const cursor = (...values) => new w.Cursor(bytes(values));

test("Rust: copy_into", async () => {
  const target = new Uint8Array(5);
  assert.deepEqual([await w.copyInto(cursor(1, 2, 3, 4), new w.Cursor(target)), target], [
    4,
    bytes([1, 2, 3, 4, 0]),
  ]);
});
test("Rust: read", async () => {
  const output = new Uint8Array(5);
  assert.deepEqual([await cursor(1, 2, 3, 4).read(output), output], [4, bytes([1, 2, 3, 4, 0])]);
});
test("Rust: read_exact", async () => {
  assert.deepEqual(await w.readExact(cursor(1, 2, 3, 4), new Uint8Array(4)), bytes([1, 2, 3, 4]));
  assert(await failure(w.readExact(cursor(1, 2, 3, 4), 5)) instanceof w.UnexpectedEofError);
});
test("Rust: read_to_end", async () =>
  assert.deepEqual(await w.readToEnd(cursor(1, 2, 3, 4)), bytes([1, 2, 3, 4])));
test("Rust: AsyncReadExt::split", async () => {
  const [buffer, writer] = [cursor(0, 0, 0, 0, 5, 6, 7, 8), cursor(0, 0, 0, 0, 0)];
  const [readHalf, writeHalf] = w.split(buffer);
  await w.copyInto(cursor(1, 2, 3, 4), writeHalf);
  await w.copyInto(readHalf, writer);
  assert.deepEqual([buffer.bytes, writer.bytes], [
    bytes([1, 2, 3, 4, 5, 6, 7, 8]),
    bytes([5, 6, 7, 8, 0]),
  ]);
});
test("Rust: into_async_read", async () => {
  const chunks = () =>
    w.from([w.ok(bytes([1, 2, 3])), w.ok(bytes([4, 5]))]).pipeThrough(w.unwrap());
  assert.deepEqual(await w.readToEnd(w.toAsyncRead(chunks())), bytes([1, 2, 3, 4, 5]));
  assert.deepEqual(await new w.BufReader(chunks()).readUntil(5), bytes([1, 2, 3, 4, 5]));
});
test("Rust: compat", async () => {
  const { Readable } = await import("node:stream");
  assert.deepEqual(
    await w.readToEnd(w.fromNode(Readable.from(w.from([bytes([42])])))),
    bytes([42]),
  );
});
test("Rust: AsyncReadExt::chain, AsyncReadExt::take", async () => {
  assert.deepEqual(
    await w.readToEnd(w.limit(w.chain(cursor(1, 2), cursor(), cursor(3, 4)), 3)),
    bytes([1, 2, 3]),
  );
});
