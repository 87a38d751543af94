import { checkNumber } from "../base/check.ts";
import { DONE, Source } from "../core/source.ts";
import { WeirStream } from "../edges/weir_stream.ts";

/**
 * Counts from `start` up to, but not including, `end`, which may be `Infinity`.
 *
 * @example
 * ```ts
 * import { collect, range } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(await collect(range(2, 5)), [2, 3, 4]);
 * ```
 */
export function range(start: number, end: number): ReadableStream<number> {
  checkNumber(Number.isSafeInteger(start), "make a range", "start must be an integer", start);
  const valid = Number.isSafeInteger(end) || end === Infinity;
  checkNumber(valid, "make a range", "end must be an integer or Infinity", end);
  const left = { next: start, end };
  const stream = new WeirStream(
    new Source<number>(() => () => left.next < end ? left.next++ : DONE),
  );
  ranges.set(stream, left);
  return stream;
}

/** What is left of each stream that `range` made, so that it can be read from both ends. */
export const ranges: WeakMap<object, { next: number; end: number }> = /* @__PURE__ */ new WeakMap();
