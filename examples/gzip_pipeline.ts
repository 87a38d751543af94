import {
  type AsyncRead,
  type AsyncWrite,
  copyInto,
  fixedChunks,
  inspect,
  map,
  parMap,
  type Task,
  toReadableStream,
  transfer,
} from "@weir/streams";
import { type Block, type Deflated, gzipMember, type Header } from "./gzip_member.ts";

export interface GzipOptions extends Header {
  /** The task of `gzip_tasks.ts`, on a Worker pool or on a cluster. */
  deflate: Task<Block, Deflated>;
  blockSize: number;
  signal: AbortSignal;
  onRead(bytes: number): void;
  /** Is shown the pipeline before it is read. */
  watch?(stream: ReadableStream<unknown>): void;
}

/** Compresses `input` into `output`, and gives the compressed size. */
export async function gzipInto(
  input: AsyncRead,
  output: AsyncWrite,
  options: GzipOptions,
): Promise<number> {
  const { deflate, blockSize, level, signal, onRead } = options;
  const gzipped = toReadableStream(input, { chunkSize: blockSize })
    .pipeThrough(fixedChunks(blockSize))
    .pipeThrough(inspect((block) => onRead(block.length)))
    .pipeThrough(map((bytes) => transfer({ bytes, level }, [bytes.buffer])))
    .pipeThrough(parMap(deflate))
    .pipeThrough(gzipMember(options));
  options.watch?.(gzipped);
  return await copyInto(gzipped, output, { signal });
}
