import { DONE, isStatus, isWaiting, PENDING, type Poll } from "../../stream/core/poll.ts";
import { Source } from "../../stream/core/source.ts";
import { ByteWindow, type Parser } from "../core/window.ts";
import { LimitExceededError } from "../errors.ts";
import { CR, LF, sniff } from "./_text.ts";

/** Whole lines are decoded up to this many bytes at a time, which is far faster than one by one. */
const BLOCK = 65_536;

/** The checked options of `lines`. */
export interface LineFormat {
  limit: number;
  cr: boolean;
  /** For an encoding in which the bytes of CR and LF mean nothing else. */
  decoder: TextDecoder;
}

/** Drops a byte-order mark, sets the format's decoder by it, and turns UTF-16 into UTF-8. */
export function normalized(input: Source<Uint8Array>, format: LineFormat): Source<Uint8Array> {
  const head = new ByteWindow();
  let convert: ((chunk?: Uint8Array) => Uint8Array) | undefined;
  let ended = false;

  function choose(encoding = format.decoder.encoding): (chunk?: Uint8Array) => Uint8Array {
    if (encoding.startsWith("utf-32")) {
      throw new TypeError("Cannot read lines: the text is UTF-32, which has no decoder");
    }
    const options = { fatal: format.decoder.fatal, ignoreBOM: true };
    const wide = encoding.startsWith("utf-16") && new TextDecoder(encoding, options);
    format.decoder = new TextDecoder(wide ? "utf-8" : encoding, options);
    if (!wide) return (chunk) => chunk ?? new Uint8Array(0);
    const encoder = new TextEncoder();
    return (chunk) => encoder.encode(wide.decode(chunk, { stream: chunk !== undefined }));
  }

  return new Source<Uint8Array>(() => (wake) => {
    while (!ended) {
      const chunk = input.poll(wake);
      if (isWaiting(chunk)) return chunk;
      if (convert) {
        ended = chunk === DONE;
        return chunk === DONE ? convert() : convert(chunk);
      }
      if (chunk !== DONE) head.append(chunk);
      const mark = sniff(head.view, chunk === DONE);
      if (mark === PENDING) continue;
      convert = choose(mark.encoding);
      return convert(head.view.subarray(mark.length));
    }
    return DONE;
  }, input);
}

export function lineParser(format: LineFormat): Parser<string> {
  const { limit, cr } = format;
  const isEnding = (byte: number): boolean => byte === LF || byte === CR;
  let text = "";
  let at = 0;
  let scanned = 0;
  let afterCr = false;
  let count = 0;
  /** Set when a block holds invalid bytes, so that the lines before them are still given. */
  let oneByOne = false;

  /** Decodes the next whole lines into `text`, each ending in LF. */
  function refill(window: ByteWindow, ended: boolean): Poll<void> {
    if (afterCr && window.length > 0) {
      if (window.buffer[window.start] === LF) window.start++;
      afterCr = false;
    }
    const { view } = window;
    const offset = cr
      ? view.subarray(scanned).findIndex(isEnding)
      : view.subarray(scanned).indexOf(LF);
    const first = offset < 0 ? view.length : scanned + offset;
    const size = view[first - 1] === CR && (offset >= 0 || !ended) ? first - 1 : first;
    if (size > limit) throw new LimitExceededError(`read line ${count + 1}`, size, limit);
    scanned = first;
    if (offset < 0 && !ended) return PENDING;
    if (view.length === 0) return DONE;

    // No line after the first can be over the limit, as all of them together are not.
    const span = view.subarray(0, first + 1 + (oneByOne ? 0 : Math.min(limit, BLOCK)));
    const end = offset < 0
      ? view.length
      : 1 + (cr ? span.findLastIndex(isEnding) : span.lastIndexOf(LF));
    try {
      text = format.decoder.decode(view.subarray(0, end));
    } catch (cause) {
      if (oneByOne) {
        throw new TypeError(
          `Cannot read line ${count + 1}: it is not valid ${format.decoder.encoding}`,
          { cause },
        );
      }
      oneByOne = true;
      return refill(window, ended);
    }
    if (cr) text = text.replace(/\r\n?/g, "\n");
    afterCr = cr && view[end - 1] === CR;
    window.start += end;
    at = 0;
    scanned = 0;
  }

  return (window, ended) => {
    if (at >= text.length) {
      const status = refill(window, ended);
      if (isStatus(status)) return status;
    }
    const start = at;
    const end = text.indexOf("\n", at);
    count++;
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
