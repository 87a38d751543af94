import { markShared } from "../../stream/base/shared_buffers.ts";
import type { Poll } from "../../stream/core/poll.ts";
import type { Bytes } from "../types.ts";
import { CHUNK_SIZE } from "./check.ts";

/** A buffer costs Deno a microsecond, so small copies share one of this size. */
const SLAB = 8192;

/** A run of bytes that grows at the back and is consumed from the front, in linear time. */
export class ByteWindow {
  buffer: Bytes = new Uint8Array(0);
  start = 0;
  end = 0;
  #slab: Bytes = this.buffer;
  #slabBuffer = this.buffer.buffer;
  #used = 0;

  get length(): number {
    return this.end - this.start;
  }

  /** The bytes, until the next `reserve`. */
  get view(): Bytes {
    return this.buffer.subarray(this.start, this.end);
  }

  /** Makes room for `count` more bytes at the back, and gives all the room that there is. */
  reserve(count: number): Bytes {
    const needed = this.length + count;
    // The buffer of one large frame is not kept for the small ones after it.
    const oversized = this.buffer.length > 4 * Math.max(needed, CHUNK_SIZE) && this.length <= count;
    if (oversized || this.end + count > this.buffer.length) {
      // Leaving as much free as is moved keeps the moving linear.
      const size = needed + this.length;
      if (oversized || size > this.buffer.length) {
        const grown = new Uint8Array(size);
        grown.set(this.view);
        this.buffer = grown;
      } else this.buffer.copyWithin(0, this.start, this.end);
      this.end = this.length;
      this.start = 0;
    }
    return this.buffer.subarray(this.end);
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length).set(bytes);
    this.end += bytes.length;
  }

  /** Consumes `count` bytes, and gives them in a buffer of their own. */
  takeAlone(count: number): Bytes {
    this.start += count;
    return this.buffer.slice(this.start - count, this.start);
  }

  /** Consumes `count` bytes and `skip` more, and gives a copy of the first. */
  take(count: number, skip = 0): Bytes {
    const { buffer, start } = this;
    this.start += count + skip;
    if (count > SLAB / 8) return buffer.slice(start, start + count);
    if (this.#used + count >= this.#slab.length) {
      this.#slab = new Uint8Array(SLAB);
      this.#slabBuffer = this.#slab.buffer;
      markShared(this.#slabBuffer);
      this.#used = 0;
    }
    const bytes = new Uint8Array(this.#slabBuffer, this.#used, count);
    this.#used += (count + 7) & ~7;
    if (count > 48) bytes.set(buffer.subarray(start, start + count));
    else for (let i = 0; i < count; i++) bytes[i] = buffer[start + i];
    return bytes;
  }
}

/**
 * Takes the next item from a window. It gives `PENDING`, and consumes nothing of the item, if it
 * needs more bytes; once the input has `ended` it gives `DONE` or throws instead.
 */
export type Parser<T> = (window: ByteWindow, ended: boolean) => Poll<T>;
