import { LimitExceededError } from "../errors.ts";
import type { DecodeContext, Decoded } from "../types.ts";
import type { Charset } from "./charset.ts";
import type { TextRules } from "./rules.ts";
import { CR, LF } from "./sniff.ts";

/** Whole lines are decoded up to this many bytes at a time, which is far faster than one by one. */
const BLOCK = 65_536;

/** What was at the front of the bytes. With no `text`, it was part of a line that is skipped. */
export interface Piece {
  text: string | undefined;
  /** The bytes before it: a byte-order mark, or the LF of an earlier CR. */
  lead: number;
  size: number;
}

/** Takes lines off the front of a text, as a decoder does. It changes only when it gives a piece. */
export class LineCutter {
  readonly charset: Charset;
  #mark: number;
  #afterCr = false;
  #skipping = false;
  /** For this many more bytes lines are decoded one by one, as a block of them had invalid bytes. */
  #singly = 0;

  constructor(charset: Charset, mark = 0) {
    this.charset = charset;
    this.#mark = mark;
  }

  /**
   * With `many`, the text is one or more lines with their endings, and a CR ends a line without waiting
   * for the byte after it. Otherwise it is one line without its ending.
   */
  next(
    all: Uint8Array,
    { ended, seen }: DecodeContext,
    { limit, cr, fatal, skipsLong }: TextRules,
    many: boolean,
    action: () => string,
  ): Piece | undefined {
    const { charset } = this;
    if (all.length < charset.width && !ended) return undefined;
    const lead = this.#afterCr && charset.has(all, 0, LF) ? charset.width : this.#mark;
    const bytes = lead > 0 ? all.subarray(lead) : all;
    if (bytes.length === 0) return ended ? this.#give(undefined, lead, 0) : undefined;
    const cut = charset.cut(bytes, Math.max(0, seen - lead), ended, cr, many);
    const size = charset.sizeOf(bytes, cut.text, cut.end > 0, limit);
    if (size > limit && !skipsLong) throw new LimitExceededError(action(), size, limit);
    if (size > limit || this.#skipping) {
      if (cut.end === 0 && cut.text === 0) return undefined;
      const piece = this.#give(undefined, lead, cut.end || cut.text);
      this.#skipping = cut.end === 0;
      this.#afterCr = many && cr && charset.has(bytes, cut.end - charset.width, CR);
      return piece;
    }
    if (cut.end === 0) return undefined;
    if (!many) {
      return this.#give(
        charset.decodeLine(bytes.subarray(0, cut.text), fatal, action),
        lead,
        cut.end,
      );
    }

    let end = this.#singly > 0 ? cut.end : this.#endOfBlock(bytes, cut.end, limit, cr);
    let text = end > cut.end ? charset.decodeValid(bytes.subarray(0, end), fatal) : undefined;
    if (text === undefined) {
      if (end > cut.end) this.#singly = end;
      end = cut.end;
      text = charset.decodeLine(bytes.subarray(0, end), fatal, action);
      this.#singly -= end;
    }
    const piece = this.#give(cr ? text.replace(/\r\n?/g, "\n") : text, lead, end);
    this.#afterCr = cr && charset.has(bytes, end - charset.width, CR);
    return piece;
  }

  /** No line after the first can be over the limit, as all of them together are not. */
  #endOfBlock(bytes: Uint8Array, first: number, limit: number, cr: boolean): number {
    const { charset } = this;
    const span = first + Math.floor(Math.min(limit / charset.width, BLOCK));
    const last = charset.lastEnding(bytes, Math.min(span, bytes.length), cr);
    return last < 0 ? first : Math.max(first, last + charset.width);
  }

  #give(text: string | undefined, lead: number, size: number): Piece {
    this.#mark = 0;
    this.#afterCr = false;
    return { text, lead, size: lead + size };
  }
}

/** A cutter's piece as a decoder's answer. */
export function decoded(piece: Piece | undefined): Decoded<Piece> | undefined {
  return piece && { value: piece, size: piece.size };
}
