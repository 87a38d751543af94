// Finds a text's encoding from its first bytes.

export const LF = 10;
export const CR = 13;

/** The most bytes that are looked at. */
export const SNIFFED_BYTES = 1024;

export interface Sniffed {
  encoding: string;
  /** The length of the byte-order mark. */
  mark: number;
}

/** Longest first, as the mark of UTF-32LE starts with that of UTF-16LE. */
const MARKS: [string, number[]][] = [
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

/**
 * Gives the encoding, or `undefined` if more bytes could change the answer. `more` says whether any
 * can come. Where they may, but the input has `stalled`, a whole line of 8-bit text settles it: the
 * peer may be waiting for an answer to that line.
 */
export function sniff(
  head: Uint8Array,
  more: "yes" | "stalled" | "no",
  encoding = "utf-8",
): Sniffed | undefined {
  for (const [marked, mark] of MARKS) {
    if (!mark.every((byte, i) => i >= head.length || head[i] === byte)) continue;
    if (head.length >= mark.length) return { encoding: marked, mark: mark.length };
    if (more !== "no") return undefined;
  }
  if (encoding !== "auto") return { encoding, mark: 0 };
  const sample = head.subarray(0, SNIFFED_BYTES);
  const isWhole = more === "no" || sample.length === SNIFFED_BYTES;
  const wide = byLineEnding(sample) ?? (isWhole ? byHighBytes(sample) : undefined);
  if (wide) return { encoding: wide, mark: 0 };
  const hasLine = sample.includes(LF) || sample.includes(CR);
  if (isWhole || (more === "stalled" && hasLine && !sample.some(isHighByte))) {
    return { encoding, mark: 0 };
  }
}

/** In UTF-16, the first line ends with a zero byte in a known place, whatever its script. */
function byLineEnding(sample: Uint8Array): string | undefined {
  for (let at = 0; at + 1 < sample.length; at += 2) {
    const [first, second] = [sample[at], sample[at + 1]];
    // Two zeros are padding, or UTF-32.
    if (first === 0 && second === 0) return undefined;
    if (second === 0 && (first === LF || first === CR)) return "utf-16le";
    if (first === 0 && (second === LF || second === CR)) return "utf-16be";
  }
}

/** In UTF-16, Latin, Greek, Cyrillic, Hebrew and Arabic start with bytes that other text lacks. */
function isHighByte(byte: number): boolean {
  return byte <= 6;
}

function byHighBytes(sample: Uint8Array): string | undefined {
  const counts = [0, 0];
  sample.forEach((byte, at) => counts[at % 2] += Number(isHighByte(byte)));
  const most = sample.length / 4;
  if (counts[1] > most && counts[0] <= most) return "utf-16le";
  if (counts[0] > most && counts[1] <= most) return "utf-16be";
}
