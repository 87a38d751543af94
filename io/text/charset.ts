import type { Bytes } from "../types.ts";
import { CR, LF } from "./sniff.ts";

const REPLACEMENT = "\ufffd";

/** Where the first line in some bytes ends. */
export interface Cut {
  /** The bytes of its text. If it is not whole, those that are sure to be. */
  text: number;
  /** The bytes with its ending, or 0 if it is not whole. */
  end: number;
}

/** Finds and decodes lines in one encoding. Positions are in bytes, from the start of a character. */
export class Charset {
  readonly encoding: string;
  /** The bytes in a CR or an LF. */
  readonly width: 1 | 2;
  /** Which of those holds its value. */
  #low: 0 | 1;
  #lenient: TextDecoder | undefined;
  #strict: TextDecoder | undefined;
  #windows: TextDecoder | undefined;

  constructor(action: string, encoding: string) {
    if (encoding.startsWith("utf-32")) {
      throw new TypeError(`Cannot ${action}: the text is UTF-32, which has no decoder`);
    }
    this.encoding = encoding;
    this.width = encoding.startsWith("utf-16") ? 2 : 1;
    this.#low = encoding === "utf-16be" ? 1 : 0;
  }

  /** The bytes of an LF. */
  get newline(): Bytes {
    const bytes = new Uint8Array(this.width);
    bytes[this.#low] = LF;
    return bytes;
  }

  /** Whether `character` is whole at `at`. */
  has(bytes: Uint8Array, at: number, character: number): boolean {
    if (this.width === 1) return bytes[at] === character;
    return bytes[at + this.#low] === character && bytes[at + 1 - this.#low] === 0;
  }

  /** `count` rounded down to whole units. */
  aligned(count: number): number {
    return count - count % this.width;
  }

  /** The position of the first LF, or with `cr` of the first CR or LF, or -1. */
  firstEnding(bytes: Uint8Array, from: number, cr: boolean): number {
    if (this.width === 1 && !cr) return bytes.indexOf(LF, from);
    for (let at = this.aligned(from); at < bytes.length; at += this.width) {
      if (this.has(bytes, at, LF) || (cr && this.has(bytes, at, CR))) return at;
    }
    return -1;
  }

  /** The same for the last one that ends by `before`. */
  lastEnding(bytes: Uint8Array, before: number, cr: boolean): number {
    for (let at = this.aligned(before) - this.width; at >= 0; at -= this.width) {
      if (this.has(bytes, at, LF) || (cr && this.has(bytes, at, CR))) return at;
    }
    return -1;
  }

  /**
   * Finds the first line, given that none ended in the first `seen` bytes. A CR that is the last byte
   * may be half of an ending, and ends a line only if that is `eager`.
   */
  cut(bytes: Uint8Array, seen: number, ended: boolean, cr: boolean, eager: boolean): Cut {
    const { width } = this;
    const whole = this.aligned(bytes.length);
    const at = this.firstEnding(bytes, Math.max(0, this.aligned(seen) - width), cr);
    if (at < 0) {
      if (ended) return { text: bytes.length, end: bytes.length };
      return { text: this.has(bytes, whole - width, CR) ? whole - width : whole, end: 0 };
    }
    if (this.has(bytes, at, LF)) {
      return { text: this.has(bytes, at - width, CR) ? at - width : at, end: at + width };
    }
    if (this.has(bytes, at + width, LF)) return { text: at, end: at + 2 * width };
    return { text: at, end: at + width < whole || ended || eager ? at + width : 0 };
  }

  /** The size of a line as a limit counts it, or a lower bound if it is not `whole`. */
  sizeOf(bytes: Uint8Array, length: number, whole: boolean, limit: number): number {
    if (this.width === 1) return length;
    // UTF-16 counts as UTF-8, in which a unit takes from one to three bytes.
    const units = Math.ceil(length / 2);
    if (!whole || units > limit || 3 * units <= limit) return units;
    return new TextEncoder().encode(this.#decodeLeniently(bytes.subarray(0, length))).length;
  }

  /** Decodes whole lines, unless one has invalid bytes that matter. */
  decodeValid(bytes: Uint8Array, fatal: boolean): string | undefined {
    if (this.encoding === "auto") {
      // Throwing is slow, and only its own bytes can be a replacement that was really there.
      const text = this.#decodeLeniently(bytes);
      if (!text.includes(REPLACEMENT)) return text;
      if (!bytes.includes(0xbf)) return undefined;
    } else if (!fatal || this.encoding === "windows-1252") return this.#decodeLeniently(bytes);
    try {
      this.#strict ??= this.#decoder(true);
      return this.#strict.decode(bytes);
    } catch {
      return undefined;
    }
  }

  /** Decodes one line. `action` completes the error's "Cannot …". */
  decodeLine(bytes: Uint8Array, fatal: boolean, action: () => string): string {
    const text = this.decodeValid(bytes, fatal);
    if (text !== undefined) return text;
    if (this.encoding === "auto") return this.#decodeWindows(bytes);
    throw new TypeError(`Cannot ${action()}: it is not valid ${this.encoding}`);
  }

  #decodeLeniently(bytes: Uint8Array): string {
    if (this.encoding === "windows-1252") return this.#decodeWindows(bytes);
    this.#lenient ??= this.#decoder(false);
    return this.#lenient.decode(bytes);
  }

  /** Node 20 reads it as Latin-1, which has no euro sign, unless it is told to stream. */
  #decodeWindows(bytes: Uint8Array): string {
    this.#windows ??= new TextDecoder("windows-1252");
    return this.#windows.decode(bytes, { stream: true });
  }

  #decoder(fatal: boolean): TextDecoder {
    return new TextDecoder(this.encoding === "auto" ? "utf-8" : this.encoding, {
      fatal,
      ignoreBOM: true,
    });
  }
}

/** For the readers that take UTF-16 only when they are given an encoding. */
export function refuseUnasked(action: string, found: string, given: string | undefined): void {
  if (given !== undefined || found === "utf-8") return;
  const advice = 'pass { encoding: "auto" } to read UTF-16';
  throw new TypeError(`Cannot ${action}: the text is ${found.toUpperCase()}, not UTF-8; ${advice}`);
}
