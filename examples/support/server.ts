import { forEachConcurrent } from "@weir/streams";

/**
 * Listens on loopback, and runs `handle` for up to 1,000 connections at once. When `signal` aborts
 * it stops listening, aborts the handlers, and returns once every connection is closed.
 */
export async function serve(
  port: number,
  signal: AbortSignal,
  handle: (connection: Deno.Conn, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const listener = Deno.listen({ hostname: "127.0.0.1", port });
  console.log(`listening on ${listener.addr.port}`);
  signal.addEventListener("abort", () => listener.close());
  await forEachConcurrent(listener, async (connection) => {
    try {
      await handle(connection, signal);
    } catch (error) {
      if (!signal.aborted) console.error(`connection failed: ${error}`);
    } finally {
      connection[Symbol.dispose]();
    }
  }, { concurrency: 1000 });
}
