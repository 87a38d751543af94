import { noop } from "../base/promises.ts";
import { newConsumer } from "../core/budget.ts";
import { DONE, isStatus, type Source } from "../core/source.ts";

type Next<T> = IteratorResult<T, undefined>;

/** Reads a source through promises, as the iterator of a standard stream does. */
export class SourceIterator<T> implements AsyncIterableIterator<T> {
  #source: Source<T>;
  #finished = false;
  #resolve: ((next: Next<T> | Promise<Next<T>>) => void) | undefined;
  /** The last call that had to wait. Calls that overlap it queue behind it. */
  #last: Promise<unknown> | undefined;
  #queued = 0;

  constructor(source: Source<T>) {
    this.#source = source;
    newConsumer();
  }

  next(): Promise<Next<T>> {
    return this.#resolve || this.#queued ? this.#enqueue(() => this.#next()) : this.#next();
  }

  return<R>(reason?: R): Promise<IteratorReturnResult<R>> {
    const leave = async (): Promise<IteratorReturnResult<R>> => {
      if (!this.#finished) {
        this.#finished = true;
        await this.#source.cancel(reason);
      }
      return { done: true, value: reason as R };
    };
    return this.#enqueue(leave);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [Symbol.asyncDispose](): Promise<unknown> {
    return this.return();
  }

  #enqueue<R>(call: () => Promise<R>): Promise<R> {
    const result = this.#resolve || this.#queued ? this.#last!.then(call, call) : call();

    this.#queued++;
    this.#last = result.then(this.#dequeue, this.#dequeue);
    return result;
  }

  #dequeue = (): void => {
    this.#queued--;
  };

  #next(): Promise<Next<T>> {
    const next = this.#poll();
    if (next) return Promise.resolve(next);
    const promise = new Promise<Next<T>>((resolve) => this.#resolve = resolve);
    if (!this.#queued) this.#last = promise;
    return promise;
  }

  #wake = (): void => {
    const resolve = this.#resolve;
    const next = resolve && this.#poll();
    if (!next) return;
    this.#resolve = undefined;
    resolve(next);
  };

  #poll(): Next<T> | Promise<never> | undefined {
    if (this.#finished) return { done: true, value: undefined };
    try {
      const value = this.#source.poll(this.#wake);
      // With the keys in this order, V8 resolves a promise without looking for a `then`.
      if (!isStatus(value)) return { value, done: false };
      if (value === DONE || this.#finished) return { done: true, value: undefined };
    } catch (error) {
      // The error is reported after the clean-up, and later calls find the end after that.
      this.#finished = true;
      const cleanup = Promise.resolve(this.#source.cancel(error));
      const failure = cleanup.then(() => Promise.reject(error));
      const last = this.#last;
      this.#queued++;
      const reported = failure.catch(noop).then(this.#dequeue);
      this.#last = Promise.allSettled([last, reported]);
      return failure;
    }
  }
}
