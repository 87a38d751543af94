// `CompressionStream` cannot flush without ending its stream, so the page uses pako's zlib.

import { Deflate, Z_SYNC_FLUSH, type ZStream } from "npm:pako@3.0.3";
import type { Block, Deflated } from "../gzip_member.ts";

const GZIP_HEADER = 10;

export async function deflate({ bytes, level }: Block): Promise<Deflated> {
  // As gzip, it keeps a CRC on the way. Its header is cut off again.
  const deflater = new Deflate({ level, gzip: true });
  let stream!: ZStream;
  deflater.onStart = (started) => stream = started;
  if (!deflater.push(bytes, Z_SYNC_FLUSH)) throw new Error(`cannot deflate: ${deflater.msg}`);
  const deflated = await new Blob(deflater.chunks).slice(GZIP_HEADER).arrayBuffer();
  return { bytes: new Uint8Array(deflated), crc: stream.adler, size: bytes.length };
}
