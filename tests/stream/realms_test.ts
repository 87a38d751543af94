// Values from another realm: an iframe in browsers, and a `node:vm` context elsewhere.

import assert from "node:assert/strict";
import * as w from "../../mod.ts";
import { failure, quiet, test, text } from "../support/harness.ts";
import { foreign, NEEDS_REALM } from "../support/realm.ts";

const foreignBytes = (content) => foreign(`new Uint8Array([${new TextEncoder().encode(content)}])`);
const through = (items, operator) => w.collect(w.from(items).pipeThrough(operator));

test("the other realm is another", () => {
  assert.equal(foreignBytes("a") instanceof Uint8Array, false);
}, NEEDS_REALM);

test("framers take bytes from another realm, as chunks and as a delimiter", async () => {
  const chunks = () => [foreignBytes("a\nb"), foreignBytes("c\n")];
  assert.deepEqual(await through(chunks(), w.lines()), ["a", "bc"]);
  const framed = async (operator) => (await through(chunks(), operator)).map(text);
  assert.deepEqual(await framed(w.delimited(foreignBytes("\n"))), ["a", "bc"]);
  assert.deepEqual(await framed(w.fixedChunks(2)), ["a\n", "bc", "\n"]);
  assert.deepEqual(await framed(w.lineBlocks(1)), ["a\n", "bc\n"]);
  assert.equal(text(await w.tryConcat(chunks().map(w.ok))), "a\nbc\n");
}, NEEDS_REALM);

test("handles read into, and write from, bytes of another realm", async () => {
  const cursor = new w.Cursor(foreignBytes("...."));
  await w.writeAll(cursor, foreignBytes("ab"));
  const writer = new w.BufWriter(cursor);
  await writer.write(foreignBytes("cd"));
  await writer.flush();
  await cursor.seek(0, 0);
  const buffer = foreignBytes("....");
  await w.readExact(new w.BufReader(cursor), buffer);
  assert.equal(text(buffer), "abcd");

  const [near] = w.duplex({ capacity: 1 });
  await near.write(foreignBytes("a"));
  assert.equal(await near.write(foreignBytes("")), 0);
}, NEEDS_REALM);

test("bytes of another realm are not taken for a list of numbers", () => {
  assert.throws(() => w.from(foreignBytes("abc")), /wrap a string or a Uint8Array/);
}, NEEDS_REALM);

test("only the reader sees the rejection of another realm's promise", async () => {
  for (const collection of ["Array", "Set"]) {
    const promises = `[new Promise(() => {}), Promise.reject(new Error("late"))]`;
    const stream = w.from(foreign(collection === "Set" ? `new Set(${promises})` : promises));
    await quiet();
    await stream.cancel();
  }
}, NEEDS_REALM);

test("dates of two realms have one order", async () => {
  const dates = [new Date(5), foreign("new Date(9)"), foreign("new Date(1)")];
  assert.equal(+await w.max(dates), 9);
}, NEEDS_REALM);

// A `node:vm` context has only the language's classes: no streams and no signals.
const browserTest = globalThis.document ? test : () => {};

browserTest("a signal of another realm stops a sink, a pipe and takeUntil", async () => {
  const controller = foreign("new AbortController()");
  const { signal } = controller;
  signal.addEventListener("abort", (event) => event.stopImmediatePropagation());
  const idle = () => w.channel().readable;
  const sunk = failure(w.drain(idle(), { signal }));
  const piped = failure(w.drain(idle().pipeThrough(w.map(String), { signal })));
  const taken = w.collect(idle().pipeThrough(w.takeUntil(signal)));
  await quiet();
  controller.abort("stop");
  assert.deepEqual(await Promise.all([sunk, piped, taken]), ["stop", "stop", []]);
  assert.match((await failure(w.drain([], signal))).message, /options must be an object/);
});

browserTest("streams of another realm are read, written, listed and owned", async () => {
  const readable = () => foreign(`new Blob(["a\\nb"]).stream()`);
  const written = [];
  const writable = () => new (foreign("WritableStream"))({ write: (c) => void written.push(c) });
  assert.equal(await w.copyInto(readable(), writable(), { close: true }), 3);
  const writer = new w.BufWriter(writable());
  await writer.write(foreignBytes("c"));
  await writer.flush();
  await w.toAsyncWrite(writable()).write(foreignBytes("d"));
  assert.equal(written.map(text).join(""), "a\nbcd");
  assert.equal(await new w.BufReader(readable()).readLine(), "a");
  assert.equal(text(await w.readToEnd(readable())), "a\nb");

  const twice = readable();
  assert.throws(() => w.merge([twice, twice]), /listed twice/);
  let cancelled = false;
  const owned = new (foreign("ReadableStream"))({ cancel: () => cancelled = true });
  await w.scope((s) => void s.use(owned));
  assert(cancelled);
});

test("a lazy thenable that calls itself a promise is not started before its turn", async () => {
  let starts = 0;
  const then = (resolve) => resolve(++starts);
  const stream = w.from([{ [Symbol.toStringTag]: "Promise", then, catch: () => starts++ }]);
  assert.deepEqual([starts, await w.collect(stream)], [0, [1]]);
});
