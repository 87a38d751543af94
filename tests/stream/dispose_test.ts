// Outside Deno these are compiled for ES2022, so in WebKit `using` calls the registered symbols.

import assert from "node:assert/strict";
import * as w from "../../mod.ts";
import { test } from "../support/harness.ts";

test("`using` releases a permit and closes a pipe's end", async () => {
  const slots = new w.Semaphore(1);
  const [near, far] = w.duplex();
  {
    using _permit = await slots.acquire();
    using _end = near;
    assert.equal(slots.tryAcquire(), undefined);
  }
  assert.notEqual(slots.tryAcquire(), undefined);
  assert.equal(await far.read(new Uint8Array(1)), null);
});

test("`await using` cancels the input of whatever reads one", async () => {
  const readers = [
    (stream) => stream.values(),
    w.peekable,
    (stream) => new w.BufReader(stream),
    (stream) => new w.OrderedSource(stream),
  ];
  for (const open of readers) {
    let how;
    {
      await using _reader = open(w.channel().readable.pipeThrough(w.finalize((end) => how = end)));
    }
    assert.equal(how.kind, "cancel");
  }
});

test("`await using` flushes a writer, and empties a set of futures", async () => {
  const [cursor, futures] = [new w.Cursor(new Uint8Array(1)), new w.FuturesUnordered()];
  {
    await using writer = new w.BufWriter(cursor);
    await using _futures = futures;
    futures.push(() => 1);
    await writer.write(new Uint8Array([7]));
  }
  assert.deepEqual([cursor.bytes[0], futures.size], [7, 0]);
});

test("a scope owns Weir's own disposables", async () => {
  const slots = new w.Semaphore(1);
  await w.scope(async (s) => void s.use(await slots.acquire()));
  assert.notEqual(slots.tryAcquire(), undefined);
});
