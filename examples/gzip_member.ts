// One ordinary gzip member (RFC 1952) from blocks that were deflated apart.
//
// Each block ends in a sync flush, which stops at a whole byte and does not end the stream. So the
// blocks can be laid end to end, with one empty last block after them.

import { type Bytes, type Operator, transform } from "@weir/streams";

/** What a Worker is given. */
export interface Block {
  bytes: Bytes;
  level: number;
}

/** What it gives back. The CRC-32 and the size are those of the block's own bytes. */
export interface Deflated {
  bytes: Bytes;
  crc: number;
  size: number;
}

export interface Header {
  level: number;
  /** The file's name, without its folder. */
  name?: string | undefined;
  modified?: Date | undefined;
}

const HAS_NAME = 8;
const UNIX = 3;
const EMPTY_LAST_BLOCK = [3, 0];
/** That of CRC-32. In this form the highest bit stands for x⁰. */
const POLYNOMIAL = 0xedb88320;

export function gzipMember(header: Header): Operator<Deflated, Bytes> {
  let [crc, size] = [0, 0];
  return transform({
    start: (controller) => controller.enqueue(encodeHeader(header)),
    transform(block, controller) {
      crc = afterZeros(crc, block.size) ^ block.crc;
      size += block.size;
      controller.enqueue(block.bytes);
    },
    // The format keeps only the low 32 bits of the size.
    flush: (controller) =>
      controller.enqueue(Uint8Array.of(...EMPTY_LAST_BLOCK, ...uint32(crc), ...uint32(size))),
  });
}

function encodeHeader({ level, name, modified }: Header): Bytes {
  const seconds = Math.floor((modified?.getTime() ?? 0) / 1000);
  // A time that does not fit is left out.
  const time = uint32(seconds > 0 && seconds < 2 ** 32 ? seconds : 0);
  const effort = level === 9 ? 2 : level === 1 ? 4 : 0;
  const nameBytes = name ? new TextEncoder().encode(`${name}\0`) : [];
  return Uint8Array.of(0x1f, 0x8b, 8, name ? HAS_NAME : 0, ...time, effort, UNIX, ...nameBytes);
}

function uint32(value: number): number[] {
  return [0, 8, 16, 24].map((shift) => value >>> shift & 255);
}

/** The part that bytes with this CRC have in the CRC of them and `count` more: `crc` × x^(8 × count). */
function afterZeros(crc: number, count: number): number {
  let result = crc;
  let factor = 1 << 23;
  for (let rest = count; rest > 0; rest >>>= 1) {
    if (rest & 1) result = multiply(result, factor);
    factor = multiply(factor, factor);
  }
  return result;
}

/** Multiplies two polynomials over the bits, modulo that of CRC-32. */
function multiply(a: number, b: number): number {
  let product = 0;
  let shifted = b;
  for (let bit = 31; bit >= 0; bit--) {
    if (a >>> bit & 1) product ^= shifted;
    shifted = shifted & 1 ? shifted >>> 1 ^ POLYNOMIAL : shifted >>> 1;
  }
  return product;
}
