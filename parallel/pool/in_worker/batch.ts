import { isThenable } from "../../../stream/base/promises.ts";
import { Call } from "../../../stream/core/call.ts";
import { Source } from "../../../stream/core/source.ts";
import { packError } from "../../executor/error_codec.ts";
import { TaskCall, type TaskFunction, type TaskModule } from "../../executor/task_module.ts";
import {
  cannotSend,
  cloneError,
  isStreamLike,
  isTransferred,
  outgoing,
} from "../../executor/transfer.ts";
import { type FromWorker, type Report, type Send, SLICE_MS } from "../protocol.ts";
import type { StreamLink } from "../stream_link.ts";
import { resultStream } from "./streaming.ts";

/** One message's calls, as the Worker runs them: in order, until they end or the slice does. */
export class RunningBatch {
  #name: string;
  #items: unknown[];
  #send: Send<FromWorker>;
  #link: StreamLink;
  #began = performance.now();
  #values: unknown[] = [];
  #streams: number[] = [];
  #failed: number[] = [];
  #obeyed: number[] = [];
  /** The position of the call that is running, or is next. */
  #position = 0;
  #end: number;
  #call: TaskCall | undefined;
  #dead = false;

  constructor(name: string, items: unknown[], send: Send<FromWorker>, link: StreamLink) {
    this.#link = link;
    this.#name = name;
    this.#items = items;
    this.#end = items.length;
    this.#send = send;
  }

  /** Whether the last report has yet to be sent. */
  open = true;

  async run(task: TaskFunction, tasks: TaskModule, tolerant: boolean): Promise<void> {
    // `Date.now` is the cheapest clock, and a jump in it only ends a slice early.
    const began = Date.now();
    let timer: ReturnType<typeof setTimeout> | undefined;
    while (this.#position < this.#end) {
      const call = TaskCall.after(this.#call, tasks);
      this.#call = call;
      try {
        // After a plain call, V8 inlines a hot task into this loop, where it runs at half its speed.
        let result: unknown = Reflect.apply(task, undefined, [this.#items[this.#position], call]);
        if (isThenable(result)) {
          if (this.#items.length > 1) timer ??= setTimeout(() => this.#report(true), SLICE_MS);
          result = await result;
        }
        if (isStreamLike(result)) result = resultStream(result, call);
        if (result instanceof Source) {
          this.#streams.push(this.#values.length);
          this.#call = undefined;
          result = this.#link.offer(result);
        }
        this.#values.push(result);
      } catch (error) {
        const obeyed = Call.excused(call, error);
        (obeyed ? this.#obeyed : this.#failed).push(this.#values.length);
        this.#values.push(obeyed ? undefined : packError(error));
        if (!tolerant) break;
      }
      this.#position++;
      if (Math.abs(Date.now() - began) >= SLICE_MS) break;
    }
    clearTimeout(timer);
    this.open = false;
    this.#report(false);
  }

  abort(positions: number[], reason: unknown): void {
    for (const position of positions) {
      if (position === this.#position && this.#call) Call.abort(this.#call, reason);
      else if (position > this.#position) this.#end = Math.min(this.#end, position);
    }
  }

  /** Sends the results so far, so that a crash is charged to the running call alone. */
  crash(crash: Report["crash"]): void {
    this.#report(true, crash);
    this.#dead = true;
  }

  #report(running: boolean, crash?: Report["crash"]): void {
    if (this.#dead) return;
    this.#end = Math.min(this.#end, this.#position + 1);
    const values = this.#values.splice(0);
    const failed = this.#failed.splice(0);
    const report: Report = {
      type: "report",
      values,
      failed,
      obeyed: this.#obeyed.splice(0),
      streams: this.#streams.splice(0),
      ms: performance.now() - this.#began,
      running,
      crash,
    };
    const moved = new Set<Transferable>();
    for (let i = 0; i < values.length; i++) values[i] = outgoing(values[i], moved);
    const action = `return the result of task "${this.#name}"`;
    const replace = (errorOf: (value: unknown) => Error | undefined): void =>
      values.forEach((value, i) => {
        const error = errorOf(value);
        if (!error) return;
        values[i] = packError(error);
        failed.push(i);
      });
    try {
      this.#send(report, [...moved]);
    } catch {
      replace((value) => cloneError(action, value));
      try {
        this.#send(report, [...moved]);
      } catch (cause) {
        replace((value) => isTransferred(value) ? cannotSend(action, cause) : undefined);
        this.#send(report);
      }
    }
  }
}
