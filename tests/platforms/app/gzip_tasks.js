import { gzipSync } from "node:zlib";

export const gzip = (block) => gzipSync(block);
