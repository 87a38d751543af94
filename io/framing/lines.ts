import { checkBoolean, checkInteger } from "../../stream/base/check.ts";
import { isStatus } from "../../stream/core/poll.ts";
import type { Operator } from "../../stream/types.ts";
import type { Parser } from "../core/window.ts";
import { Charset } from "../text/charset.ts";
import { decoded, LineCutter, type Piece } from "../text/line_cutter.ts";
import { rulesOf } from "../text/rules.ts";
import { CR, sniff } from "../text/sniff.ts";
import { asBytes, sniffing } from "../text/text_input.ts";
import type { Line, TextOptions } from "../types.ts";
import { decoding } from "./_decoding.ts";
import { parsing } from "./_parsing.ts";

const ACTION = "read lines";

/** The options of {@linkcode lines}. */
export interface LinesOptions extends TextOptions {}

/** The options of {@linkcode lines} when it gives each line's place. */
export interface LineOffsetsOptions extends TextOptions {
  /** Gives a `Line` for each, with its byte offsets. With `cr`, a CR then waits for the next byte. */
  offsets: true;
  /** The offset of the input's first byte, for a job that resumes. The default is 0. */
  start?: number | undefined;
}

/**
 * Like the plain `lines`, but gives each line with its byte offsets, so that a job can resume.
 *
 * @example
 * ```ts
 * import { collect, from, lines } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const [, second] = await collect(from(["é\r\nb\n"]).pipeThrough(lines({ offsets: true })));
 * assert.deepEqual(second, { text: "b", offset: 4, end: 6 });
 * ```
 */
export function lines(options: LineOffsetsOptions): Operator<Uint8Array | string, Line>;
/**
 * Turns bytes, or strings, into lines without their LF or CRLF. The last line needs no ending. A
 * byte-order mark selects UTF-8 or UTF-16, and is dropped. UTF-16 and strings count towards `limit` as
 * UTF-8. It holds one line beyond one chunk of its input, and with `"auto"` at first a kilobyte.
 *
 * @example
 * ```ts
 * import { collect, lines } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const text = new Blob(["a\r", "\n\nb"]).stream();
 * assert.deepEqual(await collect(text.pipeThrough(lines())), ["a", "", "b"]);
 * ```
 */
export function lines(options?: LinesOptions): Operator<Uint8Array | string, string>;
export function lines(
  options: LinesOptions & Partial<LineOffsetsOptions> = {},
): Operator<Uint8Array | string, string | Line> {
  const rules = rulesOf(ACTION, options);
  const { offsets = false, start = 0 } = options;
  checkBoolean(ACTION, "offsets", offsets);
  checkInteger(ACTION, "start", start, 0);
  let cutter: LineCutter;
  const count = { lines: 0 };
  const describe = (): string => `read line ${count.lines + 1}`;

  function settles(head: Uint8Array, more: "yes" | "stalled" | "no"): boolean {
    const found = sniff(head, more, rules.encoding);
    if (found) cutter = new LineCutter(new Charset(ACTION, found.encoding), found.mark);
    return found !== undefined;
  }

  const pieces = decoding(
    ACTION,
    (bytes, context) => decoded(cutter.next(bytes, context, rules, !offsets, describe)),
  );
  return parsing<string | Line, Uint8Array | string>(
    ACTION,
    offsets ? withOffsets(pieces, start, count) : splitting(pieces, count),
    (input) => sniffing(asBytes(ACTION, input, () => rules.encoding = "utf-8"), settles),
  );
}

function withOffsets(pieces: Parser<Piece>, start: number, count: { lines: number }): Parser<Line> {
  let end = start;
  return (window, ended) => {
    while (true) {
      const piece = pieces(window, ended);
      if (isStatus(piece)) return piece;
      const offset = end + piece.lead;
      end += piece.size;
      if (piece.text === undefined) continue;
      count.lines++;
      return { text: piece.text, offset, end };
    }
  };
}

function splitting(blocks: Parser<Piece>, count: { lines: number }): Parser<string> {
  let text = "";
  let at = 0;
  return (window, ended) => {
    while (at >= text.length) {
      const block = blocks(window, ended);
      if (isStatus(block)) return block;
      text = block.text ?? "";
      at = 0;
    }
    const start = at;
    const end = text.indexOf("\n", at);
    count.lines++;
    at = end < 0 ? text.length : end + 1;
    if (end < 0) return detached(text.slice(start));
    return detached(
      text.slice(start, end > start && text.charCodeAt(end - 1) === CR ? end - 1 : end),
    );
  };
}

/** A slice of a string keeps all of it alive. Joining and slicing again makes a copy of its own. */
function detached(line: string): string {
  return (" " + line).slice(1);
}
