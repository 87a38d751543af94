import { packError, unpackError } from "../core/error_codec.ts";
import { Batch, type TaskFunction } from "./batch.ts";
import { attach } from "./host.ts";
import type { FromWorker, Send, Start } from "./protocol.ts";

/** Answers a pool from inside a Worker, with the tasks that `load` gives. */
export function serve(load: (start: Start) => object | Promise<object>): void {
  let tasks: Record<string, unknown> = {};
  let batch: Batch | undefined;
  let dead = false;

  function find(name: string): TaskFunction {
    const task = Object.hasOwn(tasks, name) ? tasks[name] : undefined;
    if (typeof task === "function") return task as TaskFunction;
    const known = Object.keys(tasks).filter((key) => typeof tasks[key] === "function").join(", ");
    return () => {
      throw new TypeError(
        `Cannot run task "${name}": the module exports no such function (it has: ${known})`,
      );
    };
  }

  async function begin(start: Start): Promise<void> {
    try {
      tasks = await load(start) as Record<string, unknown>;
      send({ type: "ready" });
    } catch (error) {
      send({ type: "unfit", error: packError(error) });
    }
  }

  const send: Send<FromWorker> = attach((message) => {
    if (dead) return;
    if (message.type === "run") {
      batch = new Batch(message.name, message.items, send);
      batch.run(find(message.name), message.tolerant);
    } else if (message.type === "abort") {
      if (batch?.open) batch.abort(message.positions, unpackError(message.reason));
    } else begin(message.start);
  }, (message, cause) => {
    if (dead) return;
    dead = true;
    const crash = { message, cause: cause === undefined ? undefined : packError(cause) };
    if (batch?.open) batch.crash(crash);
    else send({ type: "report", values: [], failed: [], obeyed: [], running: false, crash });
  });
  // Messages that are sent to a Worker before it listens can be lost.
  send({ type: "listening" });
}
