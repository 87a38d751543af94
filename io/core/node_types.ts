// The little that Weir uses of Node's types, so that it need not depend on them.

export interface NodeStats {
  ino: number;
  dev: number;
  size: number;
  isFile(): boolean;
}

export interface FileHandle {
  read(
    buffer: Uint8Array,
    offset: number,
    length: number,
    position: number | null,
  ): Promise<{ bytesRead: number }>;
  write(
    data: Uint8Array,
    offset: number,
    length: number,
    position: number | null,
  ): Promise<{ bytesWritten: number }>;
  stat(): Promise<NodeStats>;
  close(): Promise<void>;
}

export interface NodeFs {
  open(path: string | URL): Promise<FileHandle>;
  stat(path: string | URL): Promise<NodeStats>;
}

export interface NodeStream {
  on(event: string, listener: (error?: unknown) => void): unknown;
  read(): Uint8Array | null;
  write(data: Uint8Array, done: (error?: unknown) => void): unknown;
  end(done: (error?: unknown) => void): unknown;
  destroy(): unknown;
  destroyed: boolean;
  errored?: unknown;
  readableEnded: boolean;
  writableFinished: boolean;
}
