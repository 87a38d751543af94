import { checkBoolean, checkOptions } from "../../stream/base/check.ts";
import { promised } from "../../stream/base/promises.ts";
import { suppress } from "../../stream/base/suppressed.ts";
import { checkBytes, checkWriter, closerOf } from "../core/check.ts";
import { IS_HALF, writeFully } from "../core/write.ts";
import type { AsyncWrite } from "../types.ts";

/** The options of {@linkcode toWritableStream}. */
export interface ToWritableStreamOptions {
  /** Whether closing the stream also half-closes the writer. On only for a half from `split`. */
  closeWrite?: boolean | undefined;
  /** Whether to call the writer's `close()` when the stream ends in any way. Off by default. */
  close?: boolean | undefined;
}

/**
 * Makes a `WritableStream` that writes each chunk whole. Closing it flushes the writer, and leaves
 * that open unless an option says otherwise.
 *
 * Cancel safety: an abort is prompt while a write is pending, and part of that chunk may still be
 * written.
 *
 * @example
 * ```ts
 * import { Cursor, toWritableStream } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const writer = new Cursor();
 * await new Blob(["hi"]).stream().pipeTo(toWritableStream(writer));
 * assert.deepEqual(writer.bytes, new Uint8Array([104, 105]));
 * ```
 */
export function toWritableStream(
  writer: AsyncWrite,
  options: ToWritableStreamOptions = {},
): WritableStream<Uint8Array> {
  const action = "make a stream";
  checkWriter(action, writer);
  checkOptions(action, options);
  const { closeWrite = IS_HALF in writer, close = false } = options;
  checkBoolean(action, "closeWrite", closeWrite);
  const closer = closerOf(action, writer, close);
  let closing: Promise<unknown> | undefined;
  const finish = async (): Promise<void> => {
    closing ??= promised(closer);
    await closing;
  };
  const fail = async (error: unknown): Promise<never> => {
    await finish().catch((later) => suppress(error, later));
    throw error;
  };
  return new WritableStream({
    write: (chunk, { signal }) =>
      promised(() => {
        checkBytes("write", "a chunk", chunk);
        return writeFully(writer, chunk, signal);
      }).catch(fail),
    close: () =>
      promised(async () => {
        await writer.flush?.();
        if (closeWrite) await writer.closeWrite?.();
      }).then(finish, fail),
    abort: finish,
  });
}
