import {
  type AsyncRead,
  type AsyncWrite,
  copyInto,
  fixedChunks,
  from,
  inspect,
  map,
  parMap,
  toReadableStream,
  transfer,
  WorkerPool,
} from "@weir/streams";

export interface GzipOptions {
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
  const { workers, blockSize, signal, onRead } = options;
  const tasks = import.meta.resolve("./gzip_tasks.ts");
  await using pool = new WorkerPool<typeof import("./gzip_tasks.ts")>(tasks, { workers });
  const members = toReadableStream(input, { chunkSize: blockSize })
    .pipeThrough(fixedChunks(blockSize))
    .pipeThrough(inspect((block) => onRead(block.length)))
    .pipeThrough(map((block) => transfer(block, [block.buffer])))
    .pipeThrough(parMap(pool.task("gzip")));
  const written = await copyInto(members, output, { signal });
  // An empty input has no block, but a gzip file needs a member.
  return written || await copyInto(from([await pool.task("gzip")(new Uint8Array())]), output);
}
