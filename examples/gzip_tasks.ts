import { constants, crc32, deflateRawSync } from "node:zlib";
import type { Block, Deflated } from "./gzip_member.ts";

export function deflate({ bytes, level }: Block): Deflated {
  const deflated = deflateRawSync(bytes, {
    level,
    finishFlush: constants.Z_SYNC_FLUSH,
    chunkSize: bytes.length + 1024,
  });
  return { bytes: new Uint8Array(deflated), crc: crc32(bytes), size: bytes.length };
}
