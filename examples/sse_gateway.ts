// Relays server-sent events. It reconnects from the last event, sends heartbeats, logs what passes,
// and drops its upstream connection when the client leaves.
//
//   deno run -A examples/sse_gateway.ts UPSTREAM_URL [--port N] [--heartbeat MS]

import * as weir from "@weir/streams";
import {
  createParser,
  type EventSourceMessage,
  type EventSourceParser,
} from "npm:eventsource-parser@4.1.3";
import { commandLine, integerFlag, main } from "./support/cli.ts";

/** The most characters in one event. */
const MOST_EVENT = 1024 * 1024;

/** Each event has the id that is in force, so that the last one always says where to resume. */
function events(id: string | undefined): weir.Operator<string, EventSourceMessage> {
  let parser: EventSourceParser;
  return weir.transform({
    start(controller) {
      parser = createParser({
        maxBufferSize: MOST_EVENT,
        onError: (error) => error.type === "max-buffer-size-exceeded" && controller.error(error),
        onEvent(event) {
          id = event.id ?? id;
          controller.enqueue({ ...event, id });
        },
      });
    },
    transform: (text) => parser.feed(text),
    flush: (controller) => controller.error(new Error("the upstream closed")),
  });
}

/** Every line of the data gets its own field, so that no text can end its event or start another. */
function format({ id, event, data }: EventSourceMessage): string {
  const fields = [
    ["id", id],
    ["event", event],
    ...data.split(/\r\n|\r|\n/).map((line) => ["data", line]),
  ];
  return fields.map(([name, value]) => value === undefined ? "" : `${name}: ${value}\n`).join("") +
    "\n";
}

function relay(upstream: string, request: Request, heartbeatMs: number): Response {
  const stream = weir.reconnect<EventSourceMessage>(async (last, { signal }) => {
    const id = last?.id ?? request.headers.get("last-event-id") ?? undefined;
    const response = await fetch(upstream, { signal, headers: id ? { "last-event-id": id } : {} });
    // That status is how a server says that there will be no more events.
    if (response.status === 204) return [];
    if (!response.ok) {
      throw new Error(`HTTP ${response.status}`, { cause: await response.body?.cancel() });
    }
    return weir.from(response.body!.pipeThrough(new TextDecoderStream())).pipeThrough(events(id));
  })
    .pipeThrough(
      weir.alsoTo((copy) => weir.forEach(copy, (event) => console.log(JSON.stringify(event)))),
    )
    .pipeThrough(weir.map(format))
    .pipeThrough(weir.keepAlive(heartbeatMs, () => ": heartbeat\n\n"))
    .pipeThrough(weir.map((text) => new TextEncoder().encode(text)));
  return new Response(stream, { headers: { "content-type": "text/event-stream" } });
}

await main("sse_gateway", async (signal) => {
  const { values, positionals: [upstream] } = commandLine(
    "sse_gateway.ts UPSTREAM_URL [--port N] [--heartbeat MS]",
    {
      port: { type: "string" },
      heartbeat: { type: "string" },
    },
  );
  if (!URL.canParse(upstream)) throw new Error("expected the upstream's URL");
  const heartbeatMs = integerFlag("--heartbeat", values.heartbeat, 1, 3_600_000) ?? 15_000;
  await Deno.serve({
    hostname: "127.0.0.1",
    port: integerFlag("--port", values.port, 0, 65535) ?? 0,
    signal,
    onListen: ({ port }) => console.log(`listening on ${port}`),
  }, (request) => relay(upstream, request, heartbeatMs)).finished;
});
