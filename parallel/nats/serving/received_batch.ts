import { deferred, noop } from "../../../stream/base/promises.ts";
import { after } from "../../../stream/base/timer.ts";
import { isAbortOf } from "../../../stream/core/call.ts";
import { messageOf } from "../../executor/error_codec.ts";
import { type Batcher, type Executor, Job } from "../../executor/executor.ts";
import { cannotSend } from "../../executor/cargo.ts";
import type { Queue } from "../jetstream.ts";
import { type Kind, sizeOf } from "../wire.ts";

/** After this long, the items of a message that have not started go back, for other nodes. */
const SLICE_MS = 300;

/** One message of tasks, as a node runs it on its own executor. */
export class ReceivedBatch {
  /** A line for each item that has ended. */
  readonly answers: string[] = [];
  #queue: Queue;
  #task: string;
  #executor: Executor;
  #jobs: Job[] = [];

  constructor(queue: Queue, executor: Executor, task: string) {
    this.#queue = queue;
    this.#executor = executor;
    this.#task = task;
  }

  async run(lines: string[], batcher: Batcher): Promise<void> {
    const all = deferred();
    const answer = (position: number, kind: Kind, value?: unknown): void => {
      this.answer(position, kind, value);
      if (this.answers.length === lines.length) all.resolve();
    };
    lines.forEach((line, position) => {
      let argument: unknown;
      try {
        argument = this.#queue.codec.decode(line);
      } catch (cause) {
        return answer(
          position,
          "error",
          new SyntaxError(`Cannot read the argument of task "${this.#task}": ${messageOf(cause)}`),
        );
      }
      const job: Job = new Job(this.#task, argument, {
        resolve: (value) => answer(position, "value", value),
        reject: (error) =>
          answer(
            position,
            job.aborted && isAbortOf(job.aborted.reason, error) ? "back" : "error",
            error,
          ),
      }, batcher);
      this.#jobs[position] = job;
      this.#executor.submit(job);
    });
    const stopSlice = after(
      SLICE_MS,
      () =>
        this.abort(
          this.#jobs.flatMap((job, position) => position > 0 && !job.holder ? [position] : []),
        ),
    );
    await all.promise;
    stopSlice();
  }

  /** Stops some of the calls, or all. The caller sends again those that it still wants. */
  abort(positions?: unknown): void {
    const reason = new DOMException("The caller has aborted the call", "AbortError");
    const jobs = Array.isArray(positions)
      ? positions.map((position) => this.#jobs[position])
      : this.#jobs;
    for (const job of jobs) if (job instanceof Job) this.#executor.abort(job, reason);
  }

  answer(position: number, kind: Kind, value?: unknown): void {
    const { codec, room } = this.#queue;
    const action = `return the result of task "${this.#task}"`;
    let line = `${position} ${kind} `;
    try {
      if (kind === "value" || kind === "error") line += codec.encode(value);
      if (sizeOf(line) > room) {
        line = `${position} error ${codec.encode(this.#queue.tooLarge(action, sizeOf(line)))}`;
      }
    } catch (cause) {
      if (value instanceof ReadableStream) value.cancel().catch(noop);
      line = `${position} error ${codec.encode(cannotSend(action, cause))}`;
    }
    this.answers.push(line);
  }

  /** The answers, in as few messages as the server's limit allows. */
  *parts(): Generator<string[]> {
    let part: string[] = [];
    let size = 0;
    for (const line of this.answers) {
      if (part.length > 0 && size + sizeOf(line) > this.#queue.room) {
        yield part;
        part = [];
        size = 0;
      }
      part.push(line);
      size += sizeOf(line);
    }
    yield part;
  }
}
