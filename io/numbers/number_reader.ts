import type { AbortOptions } from "../../stream/types.ts";
import type { EndianOptions } from "../types.ts";

/**
 * The methods with which a `BufReader` reads numbers. At the end of the input they reject with
 * `UnexpectedEofError`, and consume nothing.
 *
 * @category Readers and writers
 */
export abstract class NumberReader {
  /** Reads a number of the type that `DataView` knows by this name. */
  protected abstract readNumber<N>(
    type: string,
    options?: EndianOptions & AbortOptions,
  ): Promise<N>;

  /** Reads an unsigned byte. */
  readUint8(options?: EndianOptions & AbortOptions): Promise<number> {
    return this.readNumber("Uint8", options);
  }

  /** Reads a signed byte. */
  readInt8(options?: EndianOptions & AbortOptions): Promise<number> {
    return this.readNumber("Int8", options);
  }

  /** Reads an unsigned 16-bit integer. */
  readUint16(options?: EndianOptions & AbortOptions): Promise<number> {
    return this.readNumber("Uint16", options);
  }

  /** Reads a signed 16-bit integer. */
  readInt16(options?: EndianOptions & AbortOptions): Promise<number> {
    return this.readNumber("Int16", options);
  }

  /** Reads an unsigned 32-bit integer. */
  readUint32(options?: EndianOptions & AbortOptions): Promise<number> {
    return this.readNumber("Uint32", options);
  }

  /** Reads a signed 32-bit integer. */
  readInt32(options?: EndianOptions & AbortOptions): Promise<number> {
    return this.readNumber("Int32", options);
  }

  /** Reads an unsigned 64-bit integer. */
  readBigUint64(options?: EndianOptions & AbortOptions): Promise<bigint> {
    return this.readNumber("BigUint64", options);
  }

  /** Reads a signed 64-bit integer. */
  readBigInt64(options?: EndianOptions & AbortOptions): Promise<bigint> {
    return this.readNumber("BigInt64", options);
  }

  /** Reads a 16-bit float, where the runtime's `DataView` can. */
  readFloat16(options?: EndianOptions & AbortOptions): Promise<number> {
    return this.readNumber("Float16", options);
  }

  /** Reads a 32-bit float. */
  readFloat32(options?: EndianOptions & AbortOptions): Promise<number> {
    return this.readNumber("Float32", options);
  }

  /** Reads a 64-bit float. */
  readFloat64(options?: EndianOptions & AbortOptions): Promise<number> {
    return this.readNumber("Float64", options);
  }
}
