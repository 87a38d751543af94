import { type Deferred, deferred } from "./promises.ts";
import { DONE, PENDING, type Poll, Source, type Wake } from "./source.ts";

/** The input of an operator whose ends were asked for before it was piped. */
export class Inlet<T> {
  readonly source: Source<T>;
  readonly writable: WritableStream<T>;
  /** Whether anything was written, closed or aborted. */
  touched = false;
  #upstream: Source<T> | undefined;
  #held: { chunk: T; taken: Deferred<void> } | undefined;
  #end: (() => typeof DONE) | undefined;

  constructor() {
    let controller: WritableStreamDefaultController;
    this.source = new Source<T>(() => (wake) => this.#poll(wake), {
      cancel: (reason) => {
        // A pipe cancels its source only when it sees both.
        if (!this.#end && !this.#upstream) controller.error(reason);
        this.#held?.taken.reject(reason);
      },
    });
    const changed = (end?: () => typeof DONE): void => {
      this.touched = true;
      this.#end ??= end;
      this.source.wakeSoon();
    };
    // The default high-water mark of 1 is needed: at 0, a pipe never writes.
    this.writable = new WritableStream<T>({
      start: (given) => {
        controller = given;
        // An abort waits for the write in flight. Its chunk stays, and comes before the error.
        given.signal?.addEventListener("abort", () => this.#held?.taken.resolve());
      },
      write: (chunk) => {
        this.#held = { chunk, taken: deferred() };
        changed();
        return this.#held.taken.promise;
      },
      close: () => changed(() => DONE),
      abort: (reason) =>
        changed(() => {
          throw reason;
        }),
    });
  }

  /** Whether the writable end is unused, with not even a write queued. */
  get fresh(): boolean {
    const writer = this.writable.getWriter();
    const room = writer.desiredSize;
    writer.releaseLock();
    return room === 1 && !this.touched;
  }

  /** Takes the items from `upstream` instead of from the writable end. */
  connect(upstream: Source<T>): void {
    this.touched = true;
    this.#upstream = this.source.own(upstream);
    this.source.wakeSoon();
  }

  #poll(wake: Wake): Poll<T> {
    if (this.#upstream) return this.#upstream.poll(wake);
    const held = this.#held;
    if (!held) return this.#end ? this.#end() : PENDING;
    this.#held = undefined;
    held.taken.resolve();
    return held.chunk;
  }
}
