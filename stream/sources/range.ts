import { checkNumber } from "../base/check.ts";
import { DONE } from "../core/poll.ts";
import { Source } from "../core/source.ts";
import { named } from "../edges/operator.ts";
import { WeirStream } from "../edges/weir_stream.ts";

/**
 * Counts from `start` up to, but not including, `end`, which may be `Infinity`.
 *
 * @category Sources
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
  return named("range", new RangeStream({ next: start, end }));
}

/** A range that says what is left of it, so that it can also be read from both ends. */
export class RangeStream extends WeirStream<number> {
  #rest: Span;

  constructor(rest: Span) {
    super(new Source<number>(() => () => rest.next < rest.end ? rest.next++ : DONE));
    this.#rest = rest;
  }

  /** What is left of `value`, if it is a range. */
  static restOf(value: unknown): Readonly<Span> | undefined {
    return value instanceof RangeStream ? value.#rest : undefined;
  }
}

interface Span {
  next: number;
  end: number;
}
