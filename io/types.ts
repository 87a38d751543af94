/**
 * A view of a plain `ArrayBuffer`, as `Response` and `CompressionStream` want it. Frames and parts may
 * share that buffer with their neighbours. So `slice()` one before you give it to something that takes
 * the buffer away, as a native byte stream's `enqueue` and a transfer list do.
 */
export type Bytes = Uint8Array<ArrayBuffer>;

/** Something to read bytes from, such as a `Deno.FsFile`, a `Deno.Conn` or `Deno.stdin`. */
export interface AsyncRead {
  /** Reads into the start of `buffer`, and gives the count, or `null` at the end of the input. */
  read(buffer: Uint8Array): Promise<number | null>;
}

/** Something to write bytes to, such as a `Deno.FsFile`, a `Deno.Conn` or `Deno.stdout`. */
export interface AsyncWrite {
  /** Writes from the start of `data`, and gives the count, which may be less than all of it. */
  write(data: Uint8Array): Promise<number>;
  /** Sends on what is buffered. */
  flush?(): Promise<void>;
  /** Tells the other side that no more bytes will come, and leaves reading open. */
  closeWrite?(): Promise<void>;
}

/** Something with a position, such as a `Deno.FsFile`. */
export interface AsyncSeek {
  /** Moves by `offset` from the start (0), the position (1) or the end (2). Gives the position. */
  seek(offset: number, whence: number): Promise<number>;
}

/** Where bytes come from: a reader, which is lent, or a stream, which is consumed. */
export type ByteSource = AsyncRead | ReadableStream<Uint8Array>;

/** Where bytes go. Both kinds are lent: a `WritableStream` is released, not closed. */
export type ByteSink = AsyncWrite | WritableStream<Uint8Array> | WritableStream<BufferSource>;

/** The options of something that reads lines or frames. */
export interface LimitOptions {
  /** The most bytes in one, without its header or its ending. The default is 8 MiB. */
  limit?: number | undefined;
}

/** How frames say their length. */
export interface FrameOptions extends LimitOptions {
  /** The bytes in the length prefix, or `"varint"` for unsigned LEB128. The default is 4. */
  prefix?: 1 | 2 | 4 | 8 | "varint" | undefined;
  /** Whether the low byte of the prefix comes first. The default is `false`. */
  littleEndian?: boolean | undefined;
}
