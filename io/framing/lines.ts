import { check, checkBoolean } from "../../stream/base/check.ts";
import type { Operator } from "../../stream/types.ts";
import { limitOf } from "../core/check.ts";
import type { LimitOptions } from "../types.ts";
import { lineParser, normalized } from "./_line_parser.ts";
import { parsing } from "./_parsing.ts";

/** The options of {@linkcode lines}. */
export interface LinesOptions extends LimitOptions {
  /** A `TextDecoder` label, for text with no byte-order mark. The default is UTF-8. */
  encoding?: string | undefined;
  /** Whether a CR on its own also ends a line. The default is `false`. */
  cr?: boolean | undefined;
  /** Whether invalid bytes are an error. By default they become U+FFFD. */
  fatal?: boolean | undefined;
}

/**
 * Turns bytes into lines, without their LF or CRLF. The last line needs no ending. A byte-order
 * mark selects UTF-8 or UTF-16, and is dropped. UTF-16 counts towards `limit` as UTF-8. It holds
 * one line beyond one chunk of its input.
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
export function lines(options: LinesOptions = {}): Operator<Uint8Array, string> {
  const action = "read lines";
  const limit = limitOf(action, options);
  const { encoding = "utf-8", cr = false, fatal = false } = options;
  checkBoolean(action, "cr", cr);
  checkBoolean(action, "fatal", fatal);
  let decoder: TextDecoder | undefined;
  try {
    decoder = new TextDecoder(encoding, { fatal });
  } catch {
    check(false, action, "encoding must be a label that TextDecoder knows", encoding, RangeError);
  }
  const format = { limit, cr, decoder };
  return parsing(action, lineParser(format), (input) => normalized(input, format));
}
