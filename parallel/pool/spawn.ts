// The pool's side of the differences between runtimes. Deno and Node both use `worker_threads`:
// unlike Deno's web Workers, those report an exit, and let the process end after a busy loop.

import { builtin } from "../../stream/base/runtime.ts";
import { messageOf } from "../executor/error_codec.ts";
import { type FromWorker, post, type Send, type ToWorker, unsealing } from "./protocol.ts";

/** What the pool uses of a `worker_threads` Worker. */
interface NodeWorker {
  on(event: string, listener: (value: never) => void): unknown;
  postMessage(message: unknown, transfer?: Transferable[]): void;
  terminate(): Promise<unknown>;
}

interface Threads {
  Worker: new (url: URL, options: { name: string; resourceLimits?: object }) => NodeWorker;
}

export interface Connection {
  send: Send<ToWorker>;
  terminate(): Promise<unknown> | void;
}

export interface Listeners {
  message(message: FromWorker): void;
  died(message: string, cause?: unknown): void;
}

/** Why Workers cannot be given `resourceLimits` here, or nothing if they can. */
export function whyNoLimits(factory: (() => Worker) | undefined): string | undefined {
  if (factory) {
    return "the pool does not make its own Workers, so pass them to `new Worker` yourself";
  }
  // Deno stops an async task that passes them, and tells nobody, so that its call would never end.
  const isNode = builtin("node:worker_threads") && !("Deno" in globalThis || "Bun" in globalThis);
  if (!isNode) return "only Node honours them; recycleAfter works anywhere";
}

function spawnWorker(name: string, resourceLimits: object | undefined): Worker | NodeWorker {
  const script = import.meta.resolve("./worker.ts");
  const loader = `import ${JSON.stringify(script)};`;
  const threads = builtin<Threads>("node:worker_threads");
  if (threads) {
    // These take only `file:` and `data:` scripts, and Weir may have come over HTTP.
    return new threads.Worker(new URL(`data:text/javascript,${encodeURIComponent(loader)}`), {
      name,
      ...resourceLimits && { resourceLimits },
    });
  }
  if (new URL(script).origin === location.origin) {
    return new Worker(script, { type: "module", name });
  }
  const blob = URL.createObjectURL(new Blob([loader], { type: "text/javascript" }));
  try {
    return new Worker(blob, { type: "module", name });
  } finally {
    URL.revokeObjectURL(blob);
  }
}

/** Starts a Worker, with the user's `factory` if there is one. */
export function connect(
  name: string,
  { factory, resourceLimits }: {
    factory: (() => Worker) | undefined;
    resourceLimits: object | undefined;
  },
  on: Listeners,
): Connection {
  const worker = factory ? factory() as Worker | NodeWorker : spawnWorker(name, resourceLimits);
  const receive = unsealing(on.message);
  if ("on" in worker) {
    worker.on("message", receive);
    worker.on("messageerror", (error) => on.died("a message could not be read", error));
    worker.on("error", (error) => on.died(messageOf(error), error));
    worker.on("exit", (code) => on.died(`it exited with code ${code}`));
  } else {
    worker.addEventListener("message", (event) => receive(event.data));
    worker.addEventListener("messageerror", () => on.died("a message could not be read"));
    worker.addEventListener("error", (event) => {
      // In Deno, the error would otherwise end the parent too.
      event.preventDefault();
      on.died(event.message ?? "its script failed to load", event.error);
    });
  }
  return {
    send: (message, cargo) => post(worker, message, cargo),
    terminate: () => worker.terminate(),
  };
}
