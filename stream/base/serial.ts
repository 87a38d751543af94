import { race } from "./abort.ts";
import { promised } from "./promises.ts";

/** Runs async calls one at a time, in the order in which they were made. */
export class Serial {
  #last: Promise<unknown> | undefined;

  get idle(): boolean {
    return this.#last === undefined;
  }

  /** A call whose signal aborts before its turn rejects at once, and never runs. */
  run<T>(call: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const before = this.#last;
    const start = (): Promise<T> => {
      signal?.throwIfAborted();
      return call();
    };
    const result = before ? race(before, signal).then(start) : promised(start);
    const release = (): void => {
      if (this.#last === last) this.#last = undefined;
    };
    // A call that was aborted early is over only when the one before it is.
    const over = (): unknown => before ? before.then(release) : release();
    const last: Promise<unknown> = result.then(over, over);
    this.#last = last;
    return result;
  }
}
