import {
  type AsyncRead,
  type AsyncWrite,
  copyInto,
  fixedChunks,
  inspect,
  map,
  parMap,
  toReadableStream,
  transfer,
  WorkerPool,
} from "@weir/streams";
import { gzipMember, type Header } from "./gzip_member.ts";

export interface GzipOptions extends Header {
  workers?: number | undefined;
  blockSize: number;
  signal: AbortSignal;
  onRead(bytes: number): void;
}

/** Compresses `input` into `output` on a Worker pool, and gives the compressed size. */
export async function gzipInto(
  input: AsyncRead,
  output: AsyncWrite,
  options: GzipOptions,
): Promise<number> {
  const { workers, blockSize, level, signal, onRead } = options;
  const tasks = import.meta.resolve("./gzip_tasks.ts");
  await using pool = new WorkerPool<typeof import("./gzip_tasks.ts")>(tasks, { workers });
  const gzipped = toReadableStream(input, { chunkSize: blockSize })
    .pipeThrough(fixedChunks(blockSize))
    .pipeThrough(inspect((block) => onRead(block.length)))
    .pipeThrough(map((bytes) => transfer({ bytes, level }, [bytes.buffer])))
    .pipeThrough(parMap(pool.task("deflate")))
    .pipeThrough(gzipMember(options));
  return await copyInto(gzipped, output, { signal });
}
