import { race } from "../../stream/base/abort.ts";
import { check } from "../../stream/base/check.ts";
import { toAsyncWrite } from "../bridges/to_async_write.ts";
import type { AsyncWrite, ByteSink } from "../types.ts";
import { checkWriter } from "./check.ts";
import { breathe } from "./handle_budget.ts";

/** Marks a write half from `split`. Ending a stream over one is a half-close. */
export const IS_HALF: unique symbol = /* @__PURE__ */ Symbol();

/** Writes all of `data`, however little the writer takes at a time. */
export async function writeFully(
  writer: AsyncWrite,
  data: Uint8Array,
  signal?: AbortSignal,
  onProgress?: (count: number) => void,
): Promise<void> {
  for (let offset = 0; offset < data.length;) {
    signal?.throwIfAborted();
    const rest = offset === 0 ? data : data.subarray(offset);
    const count = await race(Promise.resolve(writer.write(rest)), signal);
    if (!(Number.isInteger(count) && count > 0 && count <= rest.length)) {
      check(false, "write", `write() must give a count from 1 to ${rest.length}`, count);
    }
    offset += count;
    onProgress?.(count);
    const pause = breathe(writer);
    if (pause) await pause;
  }
}

/** Lends `use` a writer for either kind of sink. A `WritableStream` is released afterwards. */
export async function withWriter<T>(
  action: string,
  sink: ByteSink,
  use: (writer: AsyncWrite) => Promise<T>,
): Promise<T> {
  if (!(sink instanceof WritableStream)) {
    checkWriter(action, sink);
    return await use(sink);
  }
  const writer = toAsyncWrite(sink);
  try {
    return await use(writer);
  } finally {
    writer.release();
    // Each call has a writer of its own, so a loop of them is timed by the stream.
    await breathe(sink);
  }
}
