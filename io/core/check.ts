import { check, checkBoolean, checkFunction } from "../../stream/core/check.ts";
import type { AsyncRead, AsyncWrite } from "../types.ts";

export const CHUNK_SIZE = 64 * 1024;

export function isReader(value: unknown): value is AsyncRead {
  return typeof (value as AsyncRead | undefined)?.read === "function" && !isNodeStream(value);
}

export function isWriter(value: unknown): value is AsyncWrite {
  return typeof (value as AsyncWrite | undefined)?.write === "function" && !isNodeStream(value);
}

/** Node's streams have `read` and `write` too, with other meanings. */
function isNodeStream(value: unknown): boolean {
  return typeof (value as { cork?: unknown }).cork === "function" ||
    typeof (value as { unpipe?: unknown }).unpipe === "function";
}

export function checkReader(action: string, value: unknown): void {
  if (isReader(value)) return;
  const rule = value instanceof ReadableStream
    ? "the rest of a stream's chunk would be lost, so wrap it with toAsyncRead"
    : "the reader must be an AsyncRead";
  check(false, action, rule, value);
}

export function checkWriter(action: string, value: unknown): void {
  check(isWriter(value), action, "the writer must be an AsyncWrite", value);
}

export function checkBytes(action: string, name: string, value: unknown): void {
  if (!(value instanceof Uint8Array)) check(false, action, `${name} must be a Uint8Array`, value);
}

/** The action that closes a lent handle if the `close` option asks for that. */
export function closerOf(action: string, handle: object, close: boolean): () => unknown {
  checkBoolean(action, "close", close);
  const closable = handle as { close(): unknown };
  if (close) checkFunction(action, "with the close option, the handle's close", closable.close);
  return () => close && closable.close();
}
