import { check } from "../../stream/base/check.ts";
import { Notifier } from "../../stream/base/promises.ts";
import { Serial } from "../../stream/base/serial.ts";
import { ByteQueue } from "../core/byte_queue.ts";
import { checkBytes, seekTarget } from "../core/check.ts";
import type { FileHandle, NodeStream } from "../core/node_types.ts";
import type { AsyncRead, AsyncSeek, AsyncWrite } from "../types.ts";

/** A Node stream or `FileHandle` as a handle. Only the directions that it has will work. */
export interface NodeHandle extends AsyncRead, AsyncWrite {
  /** Destroys the stream, or closes the file. */
  close(): Promise<void>;
}

/**
 * Lets a Node socket or other stream be used as an `AsyncRead` and `AsyncWrite`. It takes over the
 * stream's reading and its `error` event, and is closed only by `close`. For a half-close, make
 * sockets with `allowHalfOpen`. Cancel safety is that of the Weir call that it is given to.
 *
 * @example
 * ```ts
 * import { fromNode, readExact, writeAll } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const { PassThrough } = await import("node:stream");
 * const pipe = fromNode(new PassThrough());
 * await writeAll(pipe, new Uint8Array([1, 2]));
 * assert.deepEqual(await readExact(pipe, 2), new Uint8Array([1, 2]));
 * ```
 */
export function fromNode(
  stream: { pipe: unknown; destroy: unknown },
): NodeHandle & Required<AsyncWrite>;
/** Lets a `FileHandle` be read, written and sought. It must be at its start. */
export function fromNode(file: { fd: number; stat: unknown }): NodeHandle & AsyncSeek;
export function fromNode(handle: object): NodeHandle {
  const isFile = "stat" in Object(handle) && "fd" in handle;
  check(
    isFile || "destroy" in Object(handle),
    "bridge",
    "expected a Node stream or FileHandle",
    handle,
  );
  if (!bridges.has(handle)) {
    bridges.set(
      handle,
      isFile ? ofFile(handle as unknown as FileHandle) : ofStream(handle as NodeStream),
    );
  }
  return bridges.get(handle)!;
}

/** A handle has one bridge, as that may be holding some of its bytes. */
const bridges = /* @__PURE__ */ new WeakMap<object, NodeHandle>();

function ofFile(file: FileHandle): NodeHandle & AsyncSeek {
  const serial = new Serial();
  let position = 0;
  // Pipes refuse a position, so none is given before the first seek.
  let sought = false;
  return {
    read: (buffer) =>
      serial.run(async () => {
        const { bytesRead } = await file.read(buffer, 0, buffer.length, sought ? position : null);
        position += bytesRead;
        return bytesRead === 0 && buffer.length > 0 ? null : bytesRead;
      }),
    write: (data) =>
      serial.run(async () => {
        const { bytesWritten } = await file.write(data, 0, data.length, sought ? position : null);
        position += bytesWritten;
        return bytesWritten;
      }),
    seek: (offset, whence) =>
      serial.run(async () => {
        const stats = await file.stat();
        if (!stats.isFile()) throw new TypeError("Cannot seek: it is not a regular file");
        const target = seekTarget(offset, whence, position, stats.size);
        sought ||= target !== position;
        position = target;
        return position;
      }),
    close: () => file.close(),
  };
}

function ofStream(stream: NodeStream): NodeHandle & Required<AsyncWrite> {
  const queue = new ByteQueue();
  const reads = new Serial();
  const changed = new Notifier();
  let listening = false;
  for (const event of ["end", "error", "close"]) stream.on(event, () => changed.notify());

  const calling = (start: (done: (error?: unknown) => void) => void): Promise<void> =>
    new Promise((resolve, reject) =>
      start((error) => error ? reject(stream.errored ?? error) : resolve())
    );

  async function read(buffer: Uint8Array): Promise<number | null> {
    // Listening starts the stream's own read-ahead.
    if (!listening) stream.on("readable", () => changed.notify());
    listening = true;
    while (queue.length === 0 && buffer.length > 0) {
      const chunk = stream.read();
      if (chunk !== null) {
        checkBytes("read", "a chunk", chunk);
        queue.push(chunk);
      } else if (stream.readableEnded) return null;
      else if (stream.destroyed) {
        throw stream.errored ?? new TypeError("Cannot read: the stream was destroyed");
      } else await changed.wait();
    }
    return queue.readInto(buffer);
  }

  return {
    read: (buffer) => reads.run(() => read(buffer)),
    // Node keeps the buffer that it is given, and the caller may reuse this one.
    write: (data) =>
      calling((done) => stream.write(new Uint8Array(data), done)).then(() => data.length),
    flush: () => Promise.resolve(),
    closeWrite: () =>
      stream.writableFinished ? Promise.resolve() : calling((done) => stream.end(done)),
    close() {
      stream.destroy();
      return Promise.resolve();
    },
  };
}
