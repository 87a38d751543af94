import { checkBoolean, checkNumber } from "../../stream/base/check.ts";
import { ownError } from "../../stream/base/own_errors.ts";
import { DONE, PENDING } from "../../stream/core/poll.ts";
import { checkBytes, limitOf } from "../core/check.ts";
import type { Parser } from "../core/window.ts";
import { LimitExceededError, UnexpectedEofError } from "../errors.ts";
import type { Bytes, FrameOptions } from "../types.ts";

const MAX_VARINT = 10;

export interface FrameFormat {
  prefix: 1 | 2 | 4 | 8 | "varint";
  littleEndian: boolean;
  limit: number;
}

export function formatOf(
  action: string,
  options: FrameOptions = {},
  fallback?: number,
): FrameFormat {
  const limit = limitOf(action, options, fallback);
  const { prefix = 4, littleEndian = false } = options;
  checkNumber(
    [1, 2, 4, 8, "varint"].includes(prefix),
    action,
    'prefix must be 1, 2, 4, 8 or "varint"',
    prefix,
  );
  checkBoolean(action, "littleEndian", littleEndian);
  return { prefix, littleEndian, limit };
}

export function frameParser({ prefix, littleEndian, limit }: FrameFormat): Parser<Bytes> {
  return (window, ended) => {
    const { buffer, start, length } = window;
    let size = 0;
    let header = 0;
    for (let more = true; more; header++) {
      if (header === length) {
        if (!ended) return PENDING;
        if (length === 0) return DONE;
        throw ownError(
          new UnexpectedEofError(
            "read a frame's length",
            prefix === "varint" ? length + 1 : prefix,
            length,
          ),
        );
      }
      const byte = buffer[start + header];
      if (prefix === "varint") size += (byte & 0x7f) * 128 ** header;
      else size = littleEndian ? size + byte * 256 ** header : size * 256 + byte;
      more = prefix === "varint" ? byte >= 0x80 : header + 1 < prefix;
      if (more && header + 1 === MAX_VARINT) {
        throw ownError(new LimitExceededError("read a varint", MAX_VARINT + 1, MAX_VARINT));
      }
    }
    if (size > limit) throw ownError(new LimitExceededError("read a frame", size, limit));
    if (length - header < size) {
      if (ended) throw ownError(new UnexpectedEofError("read a frame", size, length - header));
      return PENDING;
    }
    window.start += header;
    return window.take(size);
  };
}

export function encodeFrame(
  payload: Uint8Array,
  { prefix, littleEndian, limit }: FrameFormat,
): Bytes {
  checkBytes("write a frame", "each item", payload);
  const most = Math.min(limit, prefix === "varint" ? Infinity : 256 ** prefix - 1);
  if (payload.length > most) {
    throw ownError(new LimitExceededError("write a frame", payload.length, most));
  }
  const header: number[] = [];
  let rest = payload.length;
  if (prefix === "varint") {
    for (; rest >= 128; rest = Math.floor(rest / 128)) header.push(rest % 128 + 128);
    header.push(rest);
  } else {
    for (; header.length < prefix; rest = Math.floor(rest / 256)) header.push(rest % 256);
    if (!littleEndian) header.reverse();
  }
  const frame = new Uint8Array(header.length + payload.length);
  frame.set(header);
  frame.set(payload, header.length);
  return frame;
}
