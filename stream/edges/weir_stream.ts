import { check } from "../base/check.ts";
import { noop } from "../base/promises.ts";
import { newConsumer } from "../core/budget.ts";
import { isStatus, type Source } from "../core/source.ts";
import type { Outcome } from "../types.ts";
import { SourceIterator } from "./iterator.ts";
import { readStream } from "./read_stream.ts";

/** The method through which an operator's pair joins a pipe that starts at a Weir stream. */
export const PIPE: unique symbol = /* @__PURE__ */ Symbol();

export interface Pipeable<A, B> {
  [PIPE](stream: ReadableStream<A>, options: StreamPipeOptions, native: () => void): void;
  readonly readable: ReadableStream<B>;
}

/** The standard stream's side of a source: it serves native reads, and mirrors the source's end. */
class Outlet<T> {
  controller!: ReadableStreamDefaultController<T>;
  /** The lock that is held while the source is connected straight to a consumer. */
  lock: ReadableStreamDefaultReader<T> | undefined;
  fusable = true;
  #source: Source<T>;
  #wanted = false;
  #closed = false;
  #spent = false;
  #failure: { error: unknown } | undefined;

  constructor(source: Source<T>) {
    this.#source = source;
  }

  start(controller: ReadableStreamDefaultController<T>): void {
    this.controller = controller;
  }

  pull(): void {
    if (this.fusable) newConsumer();
    this.fusable = false;
    if (this.#failure) return this.controller.error(this.#failure.error);
    this.#wanted = true;
    this.#deliver();
  }

  cancel(reason: unknown): Promise<void> | undefined {
    if (this.#closed) return;
    this.#closed = true;
    this.fusable = false;
    return this.#source.cancel(reason);
  }

  #deliver = (): void => {
    if (!this.#wanted) return;
    try {
      const item = this.#source.poll(this.#deliver);
      if (isStatus(item)) return;
      this.#wanted = false;
      this.controller.enqueue(item);
    } catch {
      // `ended` reports the error, after the clean-up.
    }
  };

  ended(outcome: Outcome): void {
    const { controller, lock } = this;
    this.fusable = false;
    if (outcome.kind === "error") {
      // Erroring a stream drops its queue, so with an item queued that is left to the next pull.
      if (controller.desiredSize! < 0) this.#failure = outcome;
      else controller.error(outcome.error);
    } else if (!this.#closed) {
      this.#closed = true;
      controller.close();
    }
    // Cancelling a finished stream only marks it as disturbed.
    lock?.cancel().catch(noop);
    this.#spent = true;
  }

  /**
   * Releases the lock of a stream that has ended. That makes two errors, which is most of what a short
   * pipeline would cost, so it is put off until someone could tell.
   */
  releaseSpentLock(): void {
    if (!this.#spent) return;
    this.lock?.releaseLock();
    this.lock = undefined;
  }
}

interface Values<T> extends AsyncIterableIterator<T>, AsyncDisposable {
  [Symbol.asyncIterator](): Values<T>;
}

const ON_DEMAND = { highWaterMark: 0 };

/** The bridge from a source to a real `ReadableStream`. */
export class WeirStream<T> extends ReadableStream<T> {
  #source: Source<T>;
  #outlet: Outlet<T>;

  constructor(source: Source<T>) {
    const outlet = new Outlet(source);
    super(outlet, ON_DEMAND);
    this.#source = source;
    this.#outlet = outlet;
    source.defer((outcome) => outlet.ended(outcome));
  }

  /** Locks any stream and gives its items: by fusion where that is possible, else by a reader. */
  static open<T>(stream: ReadableStream<T>, preventCancel = false): Source<T> {
    if (preventCancel || !(#outlet in stream) || !stream.#outlet.fusable) {
      return readStream(stream, preventCancel);
    }
    stream.#outlet.lock = stream.getReader();
    return (stream as ReadableStream as WeirStream<T>).#source;
  }

  /** The source behind a stream, if Weir made it. */
  static sourceOf(stream: ReadableStream): Source<unknown> | undefined {
    return #source in stream ? stream.#source : undefined;
  }

  override pipeThrough<U>(
    pair: { readable: ReadableStream<U>; writable: WritableStream<T> },
    options?: StreamPipeOptions,
  ): ReadableStream<U> {
    check(!this.locked, "pipe", "the stream must not be locked to another reader", this);
    if (!(PIPE in Object(pair))) return super.pipeThrough(pair, options);
    const operator = pair as unknown as Pipeable<T, U>;
    operator[PIPE](this, options ?? {}, () => super.pipeThrough(pair, options));
    return operator.readable;
  }

  // Each member that can tell whether the stream is locked first releases a lock that is left over.

  override get locked(): boolean {
    this.#outlet.releaseSpentLock();
    return super.locked;
  }

  override getReader(options?: { mode?: undefined }): ReadableStreamDefaultReader<T>;
  override getReader(options: { mode: "byob" }): ReadableStreamBYOBReader;
  override getReader(): ReadableStreamDefaultReader<T>;
  override getReader(options?: ReadableStreamGetReaderOptions): ReadableStreamReader<T>;
  override getReader(options?: ReadableStreamGetReaderOptions): ReadableStreamReader<T> {
    this.#outlet.releaseSpentLock();
    return super.getReader(options);
  }

  override cancel(reason?: unknown): Promise<void> {
    this.#outlet.releaseSpentLock();
    return super.cancel(reason);
  }

  override tee(): [ReadableStream<T>, ReadableStream<T>] {
    this.#outlet.releaseSpentLock();
    return super.tee();
  }

  override pipeTo(destination: WritableStream<T>, options?: StreamPipeOptions): Promise<void> {
    this.#outlet.releaseSpentLock();
    return super.pipeTo(destination, options);
  }

  override values(options?: { preventCancel?: boolean }): Values<T> {
    const source = WeirStream.open(this, options?.preventCancel);
    return new SourceIterator(source) as unknown as Values<T>;
  }

  override [Symbol.asyncIterator](
    options?: { preventCancel?: boolean },
  ): Values<T> {
    return this.values(options);
  }
}
