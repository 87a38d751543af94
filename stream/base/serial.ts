import { promised } from "./promises.ts";
import { WaitList } from "./wait_list.ts";

/** Runs async calls one at a time, in the order in which they were made. */
export class Serial {
  #busy = false;
  #waiting = new WaitList();

  get idle(): boolean {
    return !this.#busy;
  }

  /** A call whose signal aborts before its turn rejects at once, never runs, and leaves no trace. */
  run<T>(call: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const start = (): Promise<T> => {
      const result = promised(() => {
        signal?.throwIfAborted();
        return call();
      });
      result.then(this.#release, this.#release);
      return result;
    };
    if (this.#busy) return this.#waiting.wait(undefined, signal).then(start);
    this.#busy = true;
    return start();
  }

  #release = (): void => {
    if (this.#waiting.length > 0) this.#waiting.serve();
    else this.#busy = false;
  };
}
