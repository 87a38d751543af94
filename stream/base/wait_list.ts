import { onAbort } from "./abort.ts";
import { noop } from "./promises.ts";

interface Entry<T, R> {
  value: T;
  resolve(result: R): void;
  reject(error: unknown): void;
  previous: Entry<T, R> | undefined;
  next: Entry<T, R> | undefined;
}

/** Callers who wait their turn, first come, first served. One that aborts leaves no trace. */
export class WaitList<T = void, R = void> {
  length = 0;
  #head: Entry<T, R> | undefined;
  #tail: Entry<T, R> | undefined;

  wait(value: T, signal?: AbortSignal): Promise<R> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const unwatch = signal ? onAbort(signal, (reason) => entry.reject(reason)) : noop;
      const leave = (): void => {
        unwatch();
        this.#remove(entry);
      };
      const entry: Entry<T, R> = {
        value,
        resolve: (result) => {
          leave();
          resolve(result);
        },
        reject: (error) => {
          leave();
          reject(error);
        },
        previous: this.#tail,
        next: undefined,
      };
      if (this.#tail) this.#tail.next = entry;
      else this.#head = entry;
      this.#tail = entry;
      this.length++;
    });
  }

  /** What the first caller is waiting with. There must be one. */
  get first(): T {
    return this.#head!.value;
  }

  /** Lets the first caller go on, and gives what it was waiting with. There must be one. */
  serve(result: R): T {
    const entry = this.#head!;
    entry.resolve(result);
    return entry.value;
  }

  rejectAll(error: unknown): void {
    while (this.#head) this.#head.reject(error);
  }

  #remove({ previous, next }: Entry<T, R>): void {
    if (previous) previous.next = next;
    else this.#head = next;
    if (next) next.previous = previous;
    else this.#tail = previous;
    this.length--;
  }
}
