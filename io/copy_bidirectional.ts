import { race } from "../stream/base/abort.ts";
import { checkDuration, signalOf } from "../stream/base/check.ts";
import { noop } from "../stream/base/promises.ts";
import { deadline, timeoutError } from "../stream/base/timer.ts";
import { zip } from "../stream/combine/zip.ts";
import type { Source } from "../stream/core/source.ts";
import { toSource } from "../stream/edges/input.ts";
import { run } from "../stream/edges/sink.ts";
import { fromTask } from "../stream/sources/from_task.ts";
import type { AbortOptions } from "../stream/types.ts";
import { copyInto } from "./copy_into.ts";
import { checkReader, checkWriter } from "./core/check.ts";
import type { AsyncRead, AsyncWrite } from "./types.ts";

/** The options of {@linkcode copyBidirectional}. */
export interface CopyBidirectionalOptions extends AbortOptions {
  /** Fails with `TimeoutError` when no byte has moved in either direction for this long. */
  idleMs?: number | undefined;
}

/**
 * Copies `a` into `b` and `b` into `a` until both have ended, and gives the two counts in that
 * order. When one side ends, the other is half-closed. A failure stops both directions. Neither
 * handle is closed.
 *
 * Cancel safety: as for `copyInto`, in each direction.
 *
 * @example
 * ```ts
 * import { copyBidirectional, duplex, writeAll } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const [[client, near], [far, server]] = [duplex(), duplex()];
 * const proxying = copyBidirectional(near, far);
 * await writeAll(client, new Uint8Array(3));
 * await Promise.all([client.closeWrite(), server.closeWrite()]);
 * assert.deepEqual(await proxying, [3, 0]);
 * ```
 */
export async function copyBidirectional(
  a: AsyncRead & AsyncWrite,
  b: AsyncRead & AsyncWrite,
  options?: CopyBidirectionalOptions,
): Promise<[aToB: number, bToA: number]> {
  const action = "copy both ways";
  for (const side of [a, b]) {
    checkReader(action, side);
    checkWriter(action, side);
  }
  const signal = signalOf(action, options);
  const { idleMs = Infinity } = options ?? {};
  checkDuration(action, "idleMs", idleMs);

  let stopTimer = noop;
  const moved = (): void => {
    stopTimer();
    if (both.open) {
      stopTimer = deadline(idleMs, () => both.fail(timeoutError("wait for more bytes", idleMs)));
    }
  };
  const direction = (reader: AsyncRead, writer: AsyncWrite): ReadableStream<number> =>
    fromTask(async ({ signal }) => {
      const watched: AsyncWrite = {
        write: (data) => Promise.resolve(writer.write(data)).finally(moved),
        flush: async () => await writer.flush?.(),
      };
      const total = await copyInto(reader, watched, { signal });
      await race(Promise.resolve(writer.closeWrite?.()), signal);
      return total;
    });
  const both: Source<[number, number]> = toSource(action, zip([direction(a, b), direction(b, a)]));
  both.defer(() => stopTimer());
  moved();
  return (await run(both, signal))!;
}
