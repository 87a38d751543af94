import { abortOwn, ownController, race } from "../stream/base/abort.ts";
import { signalOf } from "../stream/base/check.ts";
import { noop } from "../stream/base/promises.ts";
import { apply, SKIP } from "../stream/core/apply.ts";
import { run } from "../stream/edges/sink.ts";
import type { AbortOptions } from "../stream/types.ts";
import { CHUNK_SIZE, isReader } from "./core/check.ts";
import { type Intake, intakeOf } from "./core/intake.ts";
import { chunksOf } from "./core/read_chunks.ts";
import { withWriter, writeFully } from "./core/write.ts";
import type { AsyncRead, AsyncWrite, Bytes, ByteSink, ByteSource } from "./types.ts";

const MAX_BUFFER = 1_048_576;

/**
 * Copies `input` to its end into `output`, flushes, and gives the number of bytes. It holds at most
 * 1 MiB, or one chunk of a stream. Neither a reader nor the output is closed.
 *
 * Cancel safety: an abort rejects at once. If it came during a read nothing is lost; if during a
 * write, part of that chunk may have been written, or may still be.
 *
 * @example
 * ```ts
 * import { copyInto, Cursor } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const writer = new Cursor(new Uint8Array(5));
 * assert.equal(await copyInto(new Cursor(new Uint8Array([1, 2, 3, 4])), writer), 4);
 * assert.deepEqual(writer.bytes, new Uint8Array([1, 2, 3, 4, 0]));
 * ```
 */
export async function copyInto(
  input: ByteSource,
  output: ByteSink,
  options?: AbortOptions,
): Promise<number> {
  const signal = signalOf("copy", options);
  return await withWriter("copy", output, async (writer) => {
    const total = await (isReader(input)
      ? copyReader(input, writer, signal)
      : copyStream(input, writer, signal));
    await race(Promise.resolve(writer.flush?.()), signal);
    return total;
  });
}

async function copyReader(
  reader: AsyncRead,
  writer: AsyncWrite,
  signal?: AbortSignal,
): Promise<number> {
  const intake = intakeOf(reader);
  let buffer = new Uint8Array(CHUNK_SIZE / 4);
  let total = 0;
  let spare: Bytes | undefined;
  let count = await intake.read(buffer, signal);
  while (count !== null) {
    const writing = writeFully(writer, buffer.subarray(0, count), signal);
    total += count;
    if (count < MAX_BUFFER) {
      await writing;
      // An idle socket should cost little, and a file wants large reads.
      if (count === buffer.length) buffer = new Uint8Array(count * 4);
      count = await intake.read(buffer, signal);
    } else {
      [buffer, spare] = [spare ?? new Uint8Array(MAX_BUFFER), buffer];
      count = await readDuring(writing, intake, buffer, signal);
    }
  }
  return total;
}

async function copyStream(
  stream: ReadableStream<Uint8Array>,
  writer: AsyncWrite,
  signal?: AbortSignal,
): Promise<number> {
  let total = 0;
  const writes = apply(chunksOf("copy", stream), (chunk) => {
    total += chunk.length;
    return writeFully(writer, chunk, signal);
  }, () => SKIP);
  await run(writes, signal);
  return total;
}

/** Reads while a write is in flight. If that fails, what was read is put back. */
async function readDuring(
  writing: Promise<void>,
  intake: Intake,
  buffer: Bytes,
  signal?: AbortSignal,
): Promise<number | null> {
  const stop = ownController();
  const reading = intake.read(buffer, stop.signal);
  reading.catch(noop);
  try {
    await writing;
    return await race(reading, signal);
  } catch (error) {
    abortOwn(stop, undefined);
    await reading.then((count) => intake.unread(buffer.subarray(0, count ?? 0)), noop);
    throw error;
  }
}
