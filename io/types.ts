/** Bytes that own a plain `ArrayBuffer`, as `Response` and `CompressionStream` want them. */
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
