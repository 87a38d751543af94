import { check } from "../../stream/base/check.ts";
import { ownError } from "../../stream/base/own_errors.ts";
import { isShared } from "../../stream/base/buffer_marks.ts";
import { messageOf } from "./error_codec.ts";

const lists = /* @__PURE__ */ new WeakMap<object, readonly Transferable[]>();

/**
 * Marks the argument or the result of a task, so that the buffers in `list` move to the other
 * thread without a copy. They are empty on this side once it has been sent. Returns `value`.
 *
 * @example
 * ```ts
 * import { transfer, WorkerPool } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const tasks = "data:text/javascript,export const size = (bytes) => bytes.length";
 * await using pool = new WorkerPool<{ size(bytes: Uint8Array): number }>(tasks, { workers: 1 });
 * const bytes = new Uint8Array(1024);
 * assert.equal(await pool.task("size")(transfer(bytes, [bytes.buffer])), 1024);
 * assert.equal(bytes.length, 0);
 * ```
 */
export function transfer<T extends object>(
  value: T,
  list: readonly (Transferable | ArrayBufferLike)[],
): T {
  check(Object(value) === value, "transfer", "the value must be an object", value);
  check(Array.isArray(list), "transfer", "the list must be an array", list);
  const movable = list.filter((item) => !isShared(item));
  if (movable.length > 0) lists.set(value, movable as Transferable[]);
  return value;
}

export function isTransferred(value: unknown): boolean {
  return typeof value === "object" && lists.has(value!);
}

/** Readies `value` for a message, and adds what must move with it to `moved`. */
export function outgoing(value: unknown, moved: Set<Transferable>): unknown {
  if (typeof value !== "object" || value === null) return value;
  const list = lists.get(value);
  if (list) {
    for (const item of list) moved.add(item);
    return value;
  }
  // A clone of a view would carry the whole buffer behind it.
  const partial = value instanceof Uint8Array && value.buffer instanceof ArrayBuffer &&
    value.byteLength < value.buffer.byteLength;
  return partial ? new Uint8Array(value) : value;
}

/** Why `value` cannot be cloned, or nothing if it can. */
export function cloneError(action: string, value: unknown): Error | undefined {
  try {
    if (!isTransferred(value)) structuredClone(value);
  } catch (cause) {
    return cannotSend(action, cause);
  }
}

export function cannotSend(action: string, cause: unknown): Error {
  const message = `Cannot ${action}: it cannot be cloned (${messageOf(cause)})`;
  return ownError(new DOMException(message, "DataCloneError"));
}

export function isStreamLike(value: unknown): value is ReadableStream | AsyncIterable<unknown> {
  return typeof value === "object" && value !== null &&
    (Symbol.asyncIterator in value || value instanceof ReadableStream);
}
