// An answer that arrives while the event loop is blocked beats a deadline that passes meanwhile.

import assert from "node:assert/strict";
import * as w from "../../mod.ts";
import { block, bytes, failure, quiet, test, text } from "../support/harness.ts";
import { socketPair } from "../support/system.ts";

test("data that reached a socket during a stall is no timeout", async () => {
  using pair = await socketPair();
  const chunk = w.first(w.toReadableStream(pair.server).pipeThrough(w.timeout(50)));
  await quiet();
  const writing = pair.client.write(bytes("data"));
  block(120);
  assert.equal(text(await chunk), "data");
  await writing;
});

test("nor is it an idle connection", async () => {
  using pair = await socketPair();
  const [near, far] = w.duplex();
  const controller = new AbortController();
  const copying = failure(
    w.copyBidirectional(pair.server, near, { idleMs: 100, signal: controller.signal }),
  );
  await quiet();
  const writing = pair.client.write(bytes("data"));
  block(200);
  assert.equal(text(await Promise.race([w.readExact(far, 4), copying])), "data");
  controller.abort("enough");
  assert.equal(await copying, "enough");
  await writing;
  pair.client.close();
  await quiet();
});
