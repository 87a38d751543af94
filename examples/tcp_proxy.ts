// A TCP proxy that passes half-closes on, drops idle connections, and shuts down cleanly.
//
//   deno run -A examples/tcp_proxy.ts LISTEN_PORT TARGET_PORT [--host NAME] [--idle MS]

import { copyBidirectional } from "@weir/streams";
import { commandLine, integerFlag, main } from "./support/cli.ts";
import { serve } from "./support/server.ts";

await main("tcp_proxy", async (signal) => {
  const { values, positionals } = commandLine(
    "tcp_proxy.ts LISTEN_PORT TARGET_PORT [--host NAME] [--idle MS]",
    {
      host: { type: "string", default: "127.0.0.1" },
      idle: { type: "string" },
    },
  );
  const listenPort = integerFlag("LISTEN_PORT", positionals[0] ?? "", 0, 65535)!;
  const port = integerFlag("TARGET_PORT", positionals[1] ?? "", 1, 65535)!;
  const idleMs = integerFlag("--idle", values.idle, 1, 2 ** 31) ?? 60_000;

  await serve(listenPort, signal, async (client, signal) => {
    using server = await Deno.connect({ hostname: values.host, port, signal });
    const [sent, received] = await copyBidirectional(client, server, { idleMs, signal });
    console.log(`closed after ${sent} bytes out and ${received} back`);
  });
});
