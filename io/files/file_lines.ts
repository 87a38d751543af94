import { checkFunction, checkInteger } from "../../stream/base/check.ts";
import { twoEnded } from "../../stream/manual/_two_ends.ts";
import type { DoubleEnded } from "../../stream/types.ts";
import { checkReader, limitOf } from "../core/check.ts";
import { LimitExceededError } from "../errors.ts";
import { decodeLine, LF, utf8Mark } from "../framing/_text.ts";
import { readExact } from "../read_exact.ts";
import type { AsyncRead, AsyncSeek, LimitOptions } from "../types.ts";

/** The options of {@linkcode fileLines}. */
export interface FileLinesOptions extends LimitOptions {
  /** Where the text ends, in bytes. The default is the size of the file at the first call. */
  end?: number | undefined;
}

const BLOCK = 16_384;
const ACTION = "read a file's lines";

/**
 * Reads the UTF-8 lines of a file from either end, 16 KiB at a time, so the last lines of a huge
 * file cost no more than those of a small one. The file is lent, and its position moves.
 *
 * Cancel safety: a call that fails consumes nothing. An aborted `nthBack`, `rfind` or `rfold` has
 * consumed the lines that it passed.
 *
 * @example
 * ```ts
 * import { collect, Cursor, fileLines, take } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const log = fileLines(new Cursor(new TextEncoder().encode("one\ntwo\nthree\n")));
 * assert.deepEqual(await collect(log.reversed().pipeThrough(take(2))), ["three", "two"]);
 * assert.equal((await log.next()).value, "one");
 * ```
 */
export function fileLines(
  file: AsyncRead & AsyncSeek,
  options: FileLinesOptions = {},
): DoubleEnded<string> {
  checkReader(ACTION, file);
  checkFunction(ACTION, "the file's seek", file.seek);
  const limit = limitOf(ACTION, options);
  if (options.end !== undefined) checkInteger(ACTION, "end", options.end, 0);

  // Each end keeps the bytes that it has read and not yet given. [low, high) is what is left.
  let low = 0;
  let high = -1;
  let head: Uint8Array = new Uint8Array(0);
  let tail = head;

  async function readAt(start: number, end: number): Promise<Uint8Array> {
    await file.seek(start, 0);
    return await readExact(file, end - start);
  }

  async function open(): Promise<void> {
    const size = Math.min(await file.seek(0, 2), options.end ?? Infinity);
    low = utf8Mark(ACTION, await readAt(0, Math.min(size, 4)));
    high = size;
  }

  /** How much more to read for a line that is longer than `held`. Doubling keeps that linear. */
  function more(held: Uint8Array): number {
    if (held.length > limit + 2) throw new LimitExceededError(ACTION, held.length, limit);
    return Math.min(
      Math.max(BLOCK, Math.min(held.length, limit + 3 - held.length)),
      high - low - held.length,
    );
  }

  function joined(a: Uint8Array, b: Uint8Array): Uint8Array {
    const both = new Uint8Array(a.length + b.length);
    both.set(a);
    both.set(b, a.length);
    return both;
  }

  async function take(fromBack: boolean): Promise<IteratorResult<string, undefined>> {
    if (high < 0) await open();
    if (low >= high) return { done: true, value: undefined };
    head = head.subarray(0, high - low);
    tail = tail.subarray(Math.max(0, tail.length - (high - low)));
    return { done: false, value: await (fromBack ? takeLast() : takeFirst()) };
  }

  async function takeLast(): Promise<string> {
    const lineStart = (): number => tail.subarray(0, -1).lastIndexOf(LF) + 1;
    while (lineStart() === 0 && tail.length < high - low) {
      tail = joined(await readAt(high - tail.length - more(tail), high - tail.length), tail);
    }
    const start = lineStart();
    const line = decodeLine(ACTION, tail.subarray(start), limit);
    high -= tail.length - start;
    tail = tail.subarray(0, start);
    return line;
  }

  async function takeFirst(): Promise<string> {
    while (!head.includes(LF) && head.length < high - low) {
      head = joined(head, await readAt(low + head.length, low + head.length + more(head)));
    }
    const end = head.indexOf(LF) + 1 || head.length;
    const line = decodeLine(ACTION, head.subarray(0, end), limit);
    low += end;
    head = head.subarray(end);
    return line;
  }

  return twoEnded({ front: () => take(false), back: () => take(true) });
}
