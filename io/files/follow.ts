import { check, checkDuration, checkInteger, signalOf } from "../../stream/base/check.ts";
import { builtin } from "../../stream/base/runtime.ts";
import { toSource } from "../../stream/edges/input.ts";
import { WeirStream } from "../../stream/edges/weir_stream.ts";
import { first } from "../../stream/sinks/first.ts";
import { interval } from "../../stream/sources/interval.ts";
import type { AbortOptions } from "../../stream/types.ts";
import { CHUNK_SIZE } from "../core/check.ts";
import type { NodeFs } from "../core/node_types.ts";
import type { Bytes } from "../types.ts";

/** The options of {@linkcode follow}. */
export interface FollowOptions extends AbortOptions {
  /** The byte to start at, or `"end"` for only what is added after the first read. The default is 0. */
  start?: number | "end" | undefined;
  /** How often to look at a file that has nothing new. The default is 250 ms. */
  pollMs?: number | undefined;
}

/** This many bytes are read again each time, to notice a file that was cut and has grown back. */
const OVERLAP = 64;

/**
 * Gives the bytes of a file as it grows, without end. A truncated file is read again from its
 * start. When the path names a new file that has data, the old one is read to its end first. It
 * needs Deno or Node, reads only on demand, and closes the files that it opens.
 *
 * @example
 * ```ts
 * import { first, follow, lines } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const path = await Deno.makeTempFile();
 * await Deno.writeTextFile(path, "started\n");
 * assert.equal(await first(follow(path).pipeThrough(lines())), "started");
 * await Deno.remove(path);
 * ```
 */
export function follow(path: string | URL, options: FollowOptions = {}): ReadableStream<Bytes> {
  const action = "follow a file";
  check(
    typeof path === "string" || path instanceof URL,
    action,
    "the path must be a string or a URL",
    path,
  );
  const signal = signalOf(action, options);
  const { start = 0, pollMs = 250 } = options;
  if (start !== "end") checkInteger(action, "start", start, 0);
  checkDuration(action, "pollMs", pollMs);
  const fs = builtin<NodeFs>("node:fs/promises");
  if (!fs) throw new TypeError(`Cannot ${action}: this runtime has no file system`);
  return new WeirStream(
    toSource(action, (stop) => chunks(fs, path, start, pollMs, stop)).abortOn(signal),
  );
}

async function* chunks(
  fs: NodeFs,
  path: string | URL,
  start: number | "end",
  pollMs: number,
  signal: AbortSignal,
): AsyncGenerator<Bytes> {
  const buffer = new Uint8Array(OVERLAP + CHUNK_SIZE);
  let file = await fs.open(path);
  try {
    let position = start === "end" ? (await file.stat()).size : start;
    let seen: Uint8Array | undefined;
    let replaced = false;
    while (!signal.aborted) {
      const overlap = Math.min(position, OVERLAP);
      const { bytesRead } = await file.read(buffer, 0, buffer.length, position - overlap);
      if (bytesRead < overlap || seen?.some((byte, i) => byte !== buffer[i])) {
        [position, seen] = [0, undefined];
        continue;
      }
      position += bytesRead - overlap;
      seen = buffer.slice(Math.max(0, bytesRead - OVERLAP), bytesRead);
      if (bytesRead > overlap) yield buffer.slice(overlap, bytesRead);
      else if (replaced) {
        const next = await fs.open(path).catch(unlessMissing);
        replaced = false;
        if (!next) continue;
        const old = file;
        [file, position, seen] = [next, 0, undefined];
        await old.close();
      } else {
        const [named, held] = [await fs.stat(path).catch(unlessMissing), await file.stat()];
        // A writer may go on with the old file until it is told to open the new one.
        replaced = !!named?.size && (named.ino !== held.ino || named.dev !== held.dev);
        if (!replaced) await first(interval(pollMs), { signal });
      }
    }
  } finally {
    await file.close();
  }
}

/** In the middle of a rotation, the path names no file. */
function unlessMissing(error: { code?: string }): undefined {
  if (error.code !== "ENOENT") throw error;
}
