// Fetches many URLs politely: limits for each host, a timeout and retries, with failures as values.
//
//   deno run -A examples/fetch_all.ts [URL…] [--concurrency N] [--per-second N] [--timeout MS]
//
// Given no URL, it starts a server of its own on loopback.

import {
  attempt,
  type Context,
  fold,
  forEach,
  from,
  Limiter,
  mapConcurrent,
  retrying,
} from "@weir/streams";
import { commandLine, integerFlag, main } from "./support/cli.ts";
import { hostOf, isPassing, politeFetch } from "./support/http.ts";

function demoServer(): Deno.HttpServer<Deno.NetAddr> {
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    if (request.url.endsWith("/3")) return new Response("broken", { status: 500 });
    return new Response(request.url.endsWith("/5") ? new ReadableStream() : "hello");
  });
}

await main("fetch_all", async (signal) => {
  const { values, positionals } = commandLine(
    "fetch_all.ts [URL…] [--concurrency N] [--per-second N] [--timeout MS]",
    {
      concurrency: { type: "string" },
      "per-second": { type: "string" },
      timeout: { type: "string" },
    },
  );
  const concurrency = integerFlag("--concurrency", values.concurrency, 1, 1000) ?? 4;
  const perSecond = integerFlag("--per-second", values["per-second"], 1, 100_000) ?? 20;
  await using server = positionals.length === 0 ? demoServer() : undefined;
  const timeout = integerFlag("--timeout", values.timeout, 1, 3_600_000) ??
    (server ? 500 : 10_000);
  const urls = server
    ? Array.from({ length: 8 }, (_, n) => `http://127.0.0.1:${server.addr.port}/${n}`)
    : positionals;

  const limiter = new Limiter({ concurrency, rate: { count: perSecond, ms: 1000 } });
  async function sizeOf(url: string, { signal }: Context): Promise<number> {
    const { body } = await politeFetch(limiter, url, { signal });
    return await fold(body ?? [], 0, (sum, chunk) => sum + chunk.length, { signal });
  }
  const polite = retrying(sizeOf, { tries: 2, timeout, limiter, key: hostOf, when: isPassing });
  const results = from(urls).pipeThrough(mapConcurrent(attempt(polite), { concurrency: 256 }));
  await forEach(results, (result, { index }) => {
    console.log(
      result.ok
        ? `ok      ${urls[index]}  ${result.value} bytes`
        : `failed  ${result.input}  ${result.error}`,
    );
    if (!result.ok && !server) Deno.exitCode = 1;
  }, { signal });
});
