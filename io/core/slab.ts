import { markShared } from "../../stream/base/buffer_marks.ts";
import type { Bytes } from "../types.ts";

/** A buffer costs Deno a microsecond, so small copies share one of this size. */
const SLAB = 8192;

/** Makes copies that are never written again. Those of up to 1 KiB share a buffer. */
export class Slab {
  #bytes: Bytes = new Uint8Array(0);
  #buffer = this.#bytes.buffer;
  #used = 0;

  copy(source: Bytes, start: number, count: number): Bytes {
    if (count > SLAB / 8) return source.slice(start, start + count);
    if (this.#used + count >= this.#bytes.length) {
      this.#bytes = new Uint8Array(SLAB);
      this.#buffer = this.#bytes.buffer;
      markShared(this.#buffer);
      this.#used = 0;
    }
    const copy = new Uint8Array(this.#buffer, this.#used, count);
    this.#used += (count + 7) & ~7;
    if (count > 48) copy.set(source.subarray(start, start + count));
    else for (let i = 0; i < count; i++) copy[i] = source[start + i];
    return copy;
  }
}
