import { isA, isError, tagOf } from "../../stream/base/kinds.ts";
import { ownError } from "../../stream/base/own_errors.ts";
import {
  contentsOf,
  copyDeep,
  isObject,
  isUnsharedView,
  newView,
  replaceDeep,
  smallRecordBytes,
} from "./contents.ts";
import { messageOf, type Packed, packError, unpackError } from "./error_codec.ts";
import { isTransferred, keepTransfer, transferListOf } from "./transfer.ts";

/** A copy of this size is moved, so that sending does not copy it again. */
const WORTH_MOVING = 4096;

/**
 * Readies the values of one message to another thread. Left to itself, structured clone would send the
 * whole buffer behind a view, and drop an error's name and fields.
 */
export class Cargo {
  /** What must be in the message's transfer list. */
  readonly moved = new Set<Transferable>();
  /** What stands in for the errors inside the values. `restoreErrors` needs these. */
  readonly errors: Packed[] = [];
  /** About how many bytes the values hold. */
  bytes = 0;

  /** The first object. If a task fills one record again for each result, it is this one. */
  #first: object | undefined;

  /**
   * Gives what to send for `value`. If that `mayChange` before the message leaves, it is copied now. One
   * with no bytes in it is copied only if it is the first, or that same object again.
   */
  add(value: unknown, mayChange = false): unknown {
    if (typeof value === "string") this.bytes += value.length;
    if (!isObject(value)) return value;
    if (isTransferred(value)) return this.#addObject(value, mayChange);
    if (isUnsharedView(value)) return this.#addView(value, mayChange);
    const bytes = smallRecordBytes(value);
    this.#first ??= value;
    if (bytes === Infinity || (mayChange && value === this.#first)) {
      return this.#addObject(value, mayChange);
    }
    this.bytes += bytes;
    return value;
  }

  #addView(view: ArrayBufferView, mayChange: boolean): object {
    this.bytes += view.byteLength;
    const isWhole = view.byteLength === view.buffer.byteLength;
    return isWhole && !mayChange ? view : this.#copyOfView(view);
  }

  #copyOfView(view: ArrayBufferView): ArrayBufferView {
    const { buffer, byteOffset, byteLength } = view;
    return newView(tagOf(view)!, this.#copy(buffer, byteOffset, byteLength), 0, byteLength);
  }

  #addObject(value: object, mayChange: boolean): object {
    const { bytes, views, wholeBuffers, hasErrors } = contentsOf(value);
    this.bytes += bytes;
    for (const item of transferListOf(value)) this.moved.add(item);
    const goesWhole = ({ buffer, byteLength }: ArrayBufferView): boolean =>
      byteLength === buffer.byteLength || wholeBuffers?.has(buffer) ||
      this.moved.has(buffer as ArrayBuffer);
    const mayBeReused = mayChange && (value === this.#first || wholeBuffers !== undefined);
    if (!mayBeReused && !hasErrors && views.every(goesWhole)) return value;

    const bufferCopies = new Map<ArrayBufferLike, ArrayBufferLike>();
    const whole = (buffer: ArrayBufferLike): ArrayBufferLike => {
      if (!mayChange || this.moved.has(buffer as ArrayBuffer)) return buffer;
      if (!bufferCopies.has(buffer)) {
        bufferCopies.set(buffer, this.#copy(buffer, 0, buffer.byteLength));
      }
      return bufferCopies.get(buffer)!;
    };
    const copy = copyDeep(value, (part) => {
      if (isError(part)) return this.#pack(part);
      if (isA(part, ArrayBuffer)) return whole(part);
      if (!isUnsharedView(part)) return part;
      const { buffer, byteOffset, byteLength } = part;
      return goesWhole(part)
        ? newView(tagOf(part)!, whole(buffer), byteOffset, byteLength)
        : this.#copyOfView(part);
    });
    keepTransfer(value, copy);
    return copy;
  }

  #copy(buffer: ArrayBufferLike, offset: number, length: number): ArrayBuffer {
    const copy = buffer.slice(offset, offset + length) as ArrayBuffer;
    if (length >= WORTH_MOVING) this.moved.add(copy);
    return copy;
  }

  #pack(error: Error): Packed {
    const packed = packError(error);
    this.errors.push(packed);
    return packed;
  }
}

/** Puts errors back into a message that has arrived. */
export function restoreErrors(message: object, errors: readonly Packed[]): void {
  replaceDeep(message, new Map(errors.map((packed) => [packed, unpackError(packed)])));
}

/** Why `value` cannot be cloned, or nothing if it can. One that is to be moved cannot be tried. */
export function cloneError(action: string, value: unknown): Error | undefined {
  try {
    if (!isTransferred(value)) structuredClone(new Cargo().add(value));
  } catch (cause) {
    return cannotSend(action, cause);
  }
}

export function cannotSend(action: string, cause: unknown): Error {
  const message = `Cannot ${action}: it cannot be cloned (${messageOf(cause)})`;
  return ownError(new DOMException(message, "DataCloneError"));
}
