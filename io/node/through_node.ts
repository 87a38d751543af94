import { check } from "../../stream/base/check.ts";
import { DONE, isStatus } from "../../stream/core/poll.ts";
import { isNodeReadable, keepData } from "../../stream/edges/node_readable.ts";
import { named, stage } from "../../stream/edges/operator.ts";
import type { Operator } from "../../stream/types.ts";
import type { NodeStream } from "../core/node_types.ts";
import type { Bytes } from "../types.ts";
import { StreamPump } from "./_stream_pump.ts";

/**
 * Makes an operator of a Node `Transform` or `Duplex`, such as zlib's or a CSV parser. It reads ahead
 * what that stream buffers, and one item. The stream is destroyed at any end, and that is waited for.
 *
 * When the input fails, the stream is not ended, so that it cannot flush half a record. What it has
 * made of the earlier items comes first.
 *
 * @see {@linkcode command}, {@linkcode fromCommand}
 * @category Files and programs
 * @example
 * ```ts
 * import { collect, from, lines, throughNode } from "@weir/streams";
 * import assert from "node:assert/strict";
 * import { createGunzip, gzipSync } from "node:zlib";
 *
 * const text = from([gzipSync("a\nb\n")]).pipeThrough(throughNode(createGunzip()));
 * assert.deepEqual(await collect(text.pipeThrough(lines())), ["a", "b"]);
 * ```
 */
export function throughNode<In = Uint8Array, Out = Bytes>(
  duplex: { read: unknown; write: unknown; destroy: unknown },
): Operator<In, Out> {
  const stream = duplex as NodeStream;
  const valid = [stream?.on, stream?.read, stream?.write, stream?.destroy].every((method) =>
    typeof method === "function"
  );
  check(valid, "pipe through a Node stream", "it must be a Transform or a Duplex", duplex);
  if (isNodeReadable(stream)) keepData(stream);
  return named(
    "throughNode",
    stage((source, self) => {
      let pump: StreamPump<In, Out> | undefined;
      self.defer(() => destroy(stream));
      return (wake) => {
        pump ??= new StreamPump(self, stream, { source, writable: stream });
        const item = pump.poll(wake);
        if (isStatus(item) && pump.inputFailed && (item === DONE || !pump.writing)) {
          throw pump.inputError;
        }
        return item;
      };
    }),
  );
}

/** Rejects only if the destroying itself fails. */
function destroy(stream: NodeStream): Promise<void> | undefined {
  if (stream.closed) return;
  const hadFailed = stream.destroyed;
  stream.destroy();
  // A stream that has opted out of the event would be waited for in vain.
  if (stream.closed === undefined || stream._readableState?.emitClose === false) return;
  return new Promise((resolve, reject) => {
    stream.on("error", (error) => hadFailed || reject(error));
    stream.on("close", () => resolve());
  });
}
