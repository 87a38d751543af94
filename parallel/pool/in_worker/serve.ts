import { packError, unpackError } from "../../executor/error_codec.ts";
import { TaskCall, type TaskFunction, TaskModule } from "../../executor/task_module.ts";
import { settleThread } from "../affinity.ts";
import type { FromWorker, Send, Start, ToWorker } from "../protocol.ts";
import { StreamLink } from "../stream_link.ts";
import { RunningBatch } from "./batch.ts";
import { attach } from "./host.ts";
import { callWithStream } from "./streaming.ts";

/** Answers a pool from inside a Worker, with the tasks that `load` gives. */
export function serve(load: (start: Start) => object | Promise<object>): void {
  let tasks: TaskModule;
  let batch: RunningBatch | undefined;
  let dead = false;

  async function begin(start: Start): Promise<void> {
    try {
      try {
        settleThread(start.name, start.cpu);
      } catch (error) {
        // A name is a nicety, and some systems have no `libc.so.6`.
        if (start.cpu !== undefined) throw error;
      }
      tasks = new TaskModule(await load(start), start.name);
      if (start.setup) {
        await tasks.find(start.setup.task)(start.setup.argument, new TaskCall(tasks));
      }
      send({ type: "ready" });
    } catch (error) {
      send({ type: "startFailed", error: packError(error) });
    }
  }

  function receive(message: ToWorker): void {
    if (dead) return;
    if (message.type === "run") {
      const task = tasks.find(message.name);
      const streamed: TaskFunction = (id, call) =>
        callWithStream(task, link.accept(id as number), call as TaskCall);
      batch = new RunningBatch(message.name, message.items, send, link);
      batch.run(message.stream ? streamed : task, tasks, message.tolerant);
    } else if (message.type === "abort") {
      if (batch?.open) batch.abort(message.positions, unpackError(message.reason));
    } else if (message.type === "start") begin(message.start);
    else link.receive(message);
  }

  function dying(message: string, cause?: unknown): void {
    if (dead) return;
    dead = true;
    const crash = { message, cause: cause === undefined ? undefined : packError(cause) };
    if (batch?.open) return batch.crash(crash);
    const noResults = { values: [], failed: [], obeyed: [], streams: [] };
    send({ type: "report", ...noResults, ms: 0, running: false, crash });
  }

  const send: Send<FromWorker> = attach(receive, dying);
  const link = new StreamLink(send);
  // Messages that are sent to a Worker before it listens can be lost.
  send({ type: "listening" });
}
