// The little that Weir uses of Node's types, so that it need not depend on them.

import type { NodeReadable } from "../../stream/edges/node_readable.ts";

export interface NodeStats {
  ino: number;
  dev: number;
  size: number;
  nlink: number;
  mtimeMs: number;
  birthtimeMs: number;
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
  open(path: string, flags: number): Promise<FileHandle>;
  stat(path: string): Promise<NodeStats>;
  readdir(path: string): Promise<string[]>;
  constants: { O_RDONLY: number; O_NONBLOCK?: number };
}

export interface NodeStream extends NodeReadable {
  on(event: string, listener: (error?: unknown) => void): unknown;
  write(data: unknown, done: (error?: unknown) => void): boolean;
  end(done?: (error?: unknown) => void): unknown;
  destroy(): unknown;
  destroyed: boolean;
  closed?: boolean;
  _readableState?: { emitClose: boolean };
  errored?: unknown;
  readableEnded: boolean;
  readableObjectMode: boolean;
  writableFinished: boolean;
}

export interface ChildProcess {
  on(event: "error", listener: (error: Error & { code?: string }) => void): unknown;
  on(event: "exit", listener: (code: number | null, signal: string | null) => void): unknown;
  kill(signal: string): boolean;
  killed: boolean;
  pid: number | undefined;
  stdin: NodeStream | null;
  stdout: NodeStream | null;
  stderr: NodeStream | null;
}

export interface NodeChildProcesses {
  spawn(program: string, args: readonly string[], options: object): ChildProcess;
}
