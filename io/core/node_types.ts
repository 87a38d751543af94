// The little that Weir uses of Node's types, so that it need not depend on them.

import type { NodeReadable } from "../../stream/edges/node_readable.ts";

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

export interface NodeStream extends NodeReadable {
  on(event: string, listener: (error?: unknown) => void): unknown;
  write(data: unknown, done: (error?: unknown) => void): boolean;
  end(done?: (error?: unknown) => void): unknown;
  destroy(): unknown;
  destroyed: boolean;
  closed?: boolean;
  errored?: unknown;
  readableEnded: boolean;
  readableObjectMode: boolean;
  writableFinished: boolean;
}
