// Answers each length-prefixed frame with its SHA-256. A connection's requests are handled at the
// same time, and its replies keep their order.
//
//   deno run -A examples/framed_server.ts [PORT]

import {
  type Bytes,
  copyInto,
  encodeLengthPrefixed,
  lengthPrefixed,
  mapConcurrent,
  timeout,
  toReadableStream,
} from "@weir/streams";
import { commandLine, integerFlag, main } from "./support/cli.ts";
import { serve } from "./support/server.ts";

async function answer(request: Bytes): Promise<Bytes> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", request));
}

await main("framed_server", async (signal) => {
  const port =
    integerFlag("PORT", commandLine("framed_server.ts [PORT]", {}).positionals[0], 0, 65535) ?? 0;
  await serve(port, signal, async (connection, signal) => {
    const replies = toReadableStream(connection)
      .pipeThrough(lengthPrefixed({ limit: 1024 * 1024 }))
      .pipeThrough(timeout(60_000))
      .pipeThrough(mapConcurrent(answer, { concurrency: 8, lookahead: 32 }))
      .pipeThrough(encodeLengthPrefixed());
    await copyInto(replies, connection, { signal });
  });
});
