import { isA, isError, tagOf } from "../../stream/base/kinds.ts";
import { Source } from "../../stream/core/source.ts";
import { copyDeep, isObject, isUnsharedView, newView } from "../executor/contents.ts";
import { type Packed, packError, unpackError } from "../executor/error_codec.ts";
import { isStreamLike } from "../executor/transfer.ts";
import { WorkerCrashError } from "../pool/errors.ts";
import { optional } from "./optional.ts";

export type Format = 1 | 2;

/** One value as a line of text, and in format 2 the bytes that the line refers to. */
export interface Encoded {
  text: string;
  parts: Uint8Array[];
  byteCount: number;
}

type Reducers = Record<string, (value: unknown) => unknown>;
/** The kind of a view or buffer, and where its bytes are among those of its line. */
type BytesRef = [type: string, offset: number, length: number];

interface Devalue {
  stringify(value: unknown, reducers: Reducers): string;
  parse(text: string, revivers: Record<string, (value: never) => unknown>): unknown;
}

const BYTES_TYPE = /^(ArrayBuffer|DataView|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;
const NO_BYTES = /* @__PURE__ */ new Uint8Array();

export class Codec {
  #devalue: Devalue;

  private constructor(devalue: Devalue) {
    this.#devalue = devalue;
  }

  static async load(): Promise<Codec> {
    return new Codec(await optional<Devalue>("devalue"));
  }

  /** The parts are views of the value's own bytes, so they must be sent before those change. */
  encode(value: unknown, format: Format): Encoded {
    if (value instanceof Source || isStreamLike(value)) {
      throw new TypeError("a stream cannot cross a cluster");
    }
    try {
      return this.#encodeAsItIs(format === 1 ? plain(value) : value, format);
    } catch {
      // Instances of classes become plain objects, as they do on the way to a Worker.
      try {
        return this.#encodeAsItIs(plain(value), format);
      } catch {
        return this.#encodeAsItIs(structuredClone(plain(value)), format);
      }
    }
  }

  #encodeAsItIs(value: unknown, format: Format): Encoded {
    const encoded: Encoded = { text: "", parts: [], byteCount: 0 };
    const reducers: Reducers = {
      Error: (part) =>
        isError(part) && plain(packError(part, (field) => this.encode(field, format))),
    };
    if (format === 2) reducers.Bytes = attach.bind(undefined, encoded);
    encoded.text = this.#devalue.stringify(value, reducers);
    return encoded;
  }

  decode(text: string, attachment: Uint8Array = NO_BYTES): unknown {
    let left = attachment.length;
    function reviveBytes([type, offset, length]: BytesRef): unknown {
      const bytes = attachment.subarray(offset, offset + length);
      // A line must not make many copies of the same bytes.
      left -= length;
      if (!BYTES_TYPE.test(type) || bytes.length !== length || left < 0) {
        throw new SyntaxError("it refers to bytes that it does not have");
      }
      const { buffer } = new Uint8Array(bytes);
      return type === "ArrayBuffer" ? buffer : newView(type, buffer, 0, length);
    }
    return this.#devalue.parse(text, { Error: reviveError, Bytes: reviveBytes });
  }
}

function attach(encoded: Encoded, value: unknown): BytesRef | undefined {
  const view = isA(value, ArrayBuffer) ? new Uint8Array(value) : value;
  if (!isUnsharedView(view)) return;
  const ref: BytesRef = [tagOf(value as object)!, encoded.byteCount, view.byteLength];
  encoded.parts.push(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
  encoded.byteCount += view.byteLength;
  return ref;
}

/** A copy with no instance of a class, whose views have no bytes but their own. */
function plain(value: unknown): unknown {
  if (!isObject(value)) return value;
  return copyDeep(value, (part) => {
    if (!isUnsharedView(part)) return part;
    const { buffer, byteOffset, byteLength } = part;
    return newView(tagOf(part)!, buffer.slice(byteOffset, byteOffset + byteLength), 0, byteLength);
  });
}

function reviveError(packed: Packed): unknown {
  const error = unpackError(packed);
  const crash = isError(error) && error.name === "WorkerCrashError";
  return crash ? Object.setPrototypeOf(error, WorkerCrashError.prototype) : error;
}
