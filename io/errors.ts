/**
 * The input ended in the middle of something.
 *
 * @category Readers and writers
 * @example
 * ```ts
 * import { Cursor, readExact, UnexpectedEofError } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const error = await readExact(new Cursor(new Uint8Array(4)), 5).catch((error) => error);
 * assert(error instanceof UnexpectedEofError);
 * assert.deepEqual([error.expected, error.received], [5, 4]);
 * ```
 */
export class UnexpectedEofError extends Error {
  /** Always `"UnexpectedEofError"`. */
  override name = "UnexpectedEofError";
  /** How many bytes were needed. */
  readonly expected: number;
  /** How many of them came. */
  readonly received: number;

  /** `action` completes the sentence "Cannot …". */
  constructor(action: string, expected: number, received: number) {
    super(`Cannot ${action}: the input ended after ${received} of ${expected} bytes`);
    this.expected = expected;
    this.received = received;
  }
}

/**
 * Something is, or claims to be, larger than its limit.
 *
 * @category Readers and writers
 * @example
 * ```ts
 * import { Cursor, LimitExceededError, readToEnd } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const error = await readToEnd(new Cursor(new Uint8Array(4)), { limit: 3 }).catch((error) => error);
 * assert(error instanceof LimitExceededError);
 * assert.equal(error.limit, 3);
 * ```
 */
export class LimitExceededError extends RangeError {
  /** Always `"LimitExceededError"`. */
  override name = "LimitExceededError";
  /** The size that was claimed, or the bytes that had been seen when reading stopped. */
  readonly size: number;
  /** The limit, in bytes. */
  readonly limit: number;

  /** `action` completes the sentence "Cannot …". */
  constructor(action: string, size: number, limit: number) {
    super(`Cannot ${action}: ${size} bytes is over the limit of ${limit}`);
    this.size = size;
    this.limit = limit;
  }
}
