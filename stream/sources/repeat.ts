import { checkLimit } from "../base/check.ts";
import { DONE } from "../core/poll.ts";
import { Source } from "../core/source.ts";
import { named } from "../edges/operator.ts";
import { WeirStream } from "../edges/weir_stream.ts";

/**
 * Gives `value` over and over: `count` times, or without end.
 *
 * @see {@linkcode cycle}
 * @category Sources
 * @example
 * ```ts
 * import { collect, repeat } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(await collect(repeat("a", 3)), ["a", "a", "a"]);
 * ```
 */
export function repeat<T>(value: T, count: number = Infinity): ReadableStream<T> {
  checkLimit("repeat", "count", count, 0);
  let left = count;
  return named("repeat", new WeirStream(new Source<T>(() => () => left-- > 0 ? value : DONE)));
}
