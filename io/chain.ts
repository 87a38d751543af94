import { checkReader } from "./core/check.ts";
import { intakeOf, withIntake } from "./core/intake.ts";
import type { AsyncRead } from "./types.ts";

/**
 * Makes one reader of several, each read to its end in turn. It is as cancel-safe as they are, and
 * closes none.
 *
 * @example
 * ```ts
 * import { chain, Cursor, readToEnd } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const both = chain(new Cursor(new Uint8Array([1])), new Cursor(new Uint8Array([2])));
 * assert.deepEqual(await readToEnd(both), new Uint8Array([1, 2]));
 * ```
 */
export function chain(...readers: AsyncRead[]): AsyncRead {
  for (const reader of readers) checkReader("chain readers", reader);
  const parts = readers.map((reader) => ({ intake: intakeOf(reader), given: 0 }));
  let at = 0;
  return withIntake({
    async read(buffer, signal) {
      for (let part; (part = parts[at]); at += Number(parts[at] === part)) {
        const count = await part.intake.read(buffer, signal);
        if (count !== null) return part.given += count, count;
      }
      return null;
    },
    async unread(bytes) {
      // Each reader gets back its own.
      for (let end = bytes.length; end > 0; at -= Number(end > 0)) {
        const part = parts[at] ?? { given: 0 };
        const count = Math.min(part.given, end);
        part.given -= count;
        await part.intake?.unread(bytes.subarray(end - count, end));
        end -= count;
      }
    },
  });
}
