import { PENDING } from "../../stream/core/poll.ts";
import { LimitExceededError } from "../errors.ts";

export const LF = 10;
export const CR = 13;

/** Longest first, as the mark of UTF-32LE starts with that of UTF-16LE. */
const MARKS: [string, number[]][] = [
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

/** The byte-order mark that `head` starts with, or `PENDING` if more bytes could still make one. */
export function sniff(
  head: Uint8Array,
  ended: boolean,
): { encoding?: string; length: number } | typeof PENDING {
  for (const [encoding, mark] of MARKS) {
    if (!mark.every((byte, i) => i >= head.length || head[i] === byte)) continue;
    if (head.length >= mark.length) return { encoding, length: mark.length };
    if (!ended) return PENDING;
  }
  return { length: 0 };
}

/** The length of the UTF-8 mark at the start of a text, for readers that take no other encoding. */
export function utf8Mark(action: string, head: Uint8Array): number {
  const { encoding = "utf-8", length } = sniff(head, true) as { encoding?: string; length: number };
  if (encoding === "utf-8") return length;
  throw new TypeError(
    `Cannot ${action}: the text is ${encoding.toUpperCase()}, and only UTF-8 is read here; lines() reads UTF-16`,
  );
}

let utf8: TextDecoder | undefined;

/** Decodes one line of UTF-8, less its ending. */
export function decodeLine(action: string, line: Uint8Array, limit: number): string {
  const size = line.length - (line.at(-1) !== LF ? 0 : line.at(-2) === CR ? 2 : 1);
  if (size > limit) throw new LimitExceededError(action, size, limit);
  utf8 ??= new TextDecoder("utf-8", { ignoreBOM: true });
  return utf8.decode(line.subarray(0, size));
}
