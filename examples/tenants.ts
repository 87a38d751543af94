// Serves several tenants at once from one pool. Every callback, clean-up included, finds its own
// request's tenant in the store, and a client that hangs up stops only its own pipeline.
//
//   deno run -A examples/tenants.ts

import { concat, encodeText, finalize, map, parMap, WorkerPool } from "@weir/streams";
import { AsyncLocalStorage } from "node:async_hooks";
import type * as tasks from "./word_tasks.ts";

const tenants = new AsyncLocalStorage<string>();
await using pool = new WorkerPool<typeof tasks>(new URL("./word_tasks.ts", import.meta.url));

/** Paging by recursion costs the same at any depth. */
function pages(page: number, last: number): ReadableStream<string> {
  return concat([[`page ${page} of many`], () => page < last ? pages(page + 1, last) : []]);
}

function report(last: number): ReadableStream<Uint8Array> {
  return pages(1, last)
    .pipeThrough(parMap(pool.task("countWords")))
    .pipeThrough(map((counts, { index }) => `${tenants.getStore()} ${index} ${counts.size}\n`))
    .pipeThrough(encodeText())
    .pipeThrough(finalize(({ kind }) => console.log(`${tenants.getStore()}: ${kind}`)));
}

await using server = Deno.serve(
  { hostname: "127.0.0.1", port: 0, onListen(): void {} },
  ({ url }) => {
    const [, tenant, last] = new URL(url).pathname.split("/");
    return tenants.run(tenant, () => new Response(report(Number(last))));
  },
);

const origin = `http://127.0.0.1:${server.addr.port}`;
const endless = await fetch(`${origin}/cy/Infinity`);
await Promise.all(["ann", "bob"].map(async (tenant) => {
  const lines = (await (await fetch(`${origin}/${tenant}/1000`)).text()).trim().split("\n");
  const own = lines.filter((line) => line.startsWith(tenant));
  console.log(
    `${tenant} got ${lines.length} lines, ${own.length} of them made under its own store`,
  );
}));
await endless.body!.cancel();
