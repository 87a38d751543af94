// Starts a NATS server and nodes as processes on this machine, on loopback.

import { forEach, from, lines, merge } from "@weir/streams";
import { fileURLToPath } from "node:url";
import { onPath } from "../../scripts/programs.ts";

const NODE = fileURLToPath(import.meta.resolve("../../parallel/nats/node.ts"));

export interface Started extends AsyncDisposable {
  /** The lines that the process has printed. */
  log: string[];
  status: Promise<Deno.CommandStatus>;
  stop(signal?: Deno.Signal): Promise<Deno.CommandStatus>;
}

/** Starts a program, and waits until it prints a line that matches `ready`. */
async function start(command: string, args: string[], ready: RegExp): Promise<Started> {
  const child = new Deno.Command(command, { args, stdin: "null", stdout: "piped", stderr: "piped" })
    .spawn();
  const log: string[] = [];
  const { promise, resolve, reject } = Promise.withResolvers<void>();
  const output = merge(
    [child.stdout, child.stderr].map((stream) => from(stream).pipeThrough(lines())),
  );
  const status = forEach(output, (line) => {
    log.push(line);
    if (ready.test(line)) resolve();
  }).then(
    () => child.status,
  );
  status.then(() => reject(new Error(log.join("\n"))));
  await promise;
  const stop = (signal: Deno.Signal = "SIGKILL"): Promise<Deno.CommandStatus> => {
    try {
      child.kill(signal);
    } catch {
      // It has already exited.
    }
    return status;
  };
  return {
    log,
    status,
    stop,
    [Symbol.asyncDispose]: async () => {
      await stop();
    },
  };
}

/** Starts a server on `port`, or on a free one. Without a `store`, it has no JetStream. */
export async function startServer(
  store: string | undefined,
  port = -1,
  ...flags: string[]
): Promise<Started & { port: number; url: string }> {
  const program = onPath("nats-server");
  if (!program) throw new Error("nats-server is not installed");
  const server = await start(program, [
    "-a",
    "127.0.0.1",
    "-p",
    `${port}`,
    ...store ? ["-js", "-sd", store] : [],
    ...flags,
  ], /Server is ready/);
  const [url, found] = server.log.join("\n").match(
    /(?<=client connections on )127\.0\.0\.1:(\d+)/,
  )!;
  return { ...server, url, port: Number(found) };
}

export function startNode(module: string, server: string, ...flags: string[]): Promise<Started> {
  return start(
    Deno.execPath(),
    ["run", "-Aq", NODE, module, "--server", server, ...flags],
    /^serving/,
  );
}
