import { Deque } from "../../stream/base/deque.ts";

/** Chunks that wait to be cut up anew. Each byte is copied at most once on its way through. */
export class ByteQueue {
  #chunks = new Deque<Uint8Array>();
  /** How much of the first chunk has been taken. */
  #offset = 0;
  length = 0;

  push(chunk: Uint8Array): void {
    if (chunk.length === 0) return;
    this.#chunks.push(chunk);
    this.length += chunk.length;
  }

  /** Moves bytes into `target` until it is full or the queue is empty, and gives the count. */
  readInto(target: Uint8Array): number {
    let filled = 0;
    while (filled < target.length && this.#chunks.length > 0) {
      const chunk = this.#chunks.at(0);
      const end = Math.min(chunk.length, this.#offset + target.length - filled);
      target.set(chunk.subarray(this.#offset, end), filled);
      filled += end - this.#offset;
      if (end === chunk.length) this.#chunks.shift();
      this.#offset = end === chunk.length ? 0 : end;
    }
    this.length -= filled;
    return filled;
  }

  clear(): void {
    this.#chunks.take();
    this.#offset = 0;
    this.length = 0;
  }
}
