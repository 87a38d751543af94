import { checkFunction } from "../base/check.ts";
import { named } from "../edges/operator.ts";
import { fromTask } from "../sources/from_task.ts";
import type { Callback, Operator } from "../types.ts";
import { switchMap } from "./switch_map.ts";

/**
 * Like `map`, but a newer item aborts the call that is running, and starts when that has settled. The
 * aborted call gives nothing. It reads one item ahead.
 *
 * @see {@linkcode switchMap}
 * @category Operators
 * @example
 * ```ts
 * import { collect, from, mapLatest } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const search = (text: string) => Promise.resolve(`results for ${text}`);
 * assert.deepEqual(await collect(from(["w", "we"]).pipeThrough(mapLatest(search))), ["results for we"]);
 * ```
 */
export function mapLatest<A, B>(fn: Callback<A, B>): Operator<A, B> {
  checkFunction("map the latest", "fn", fn);
  return named(
    "mapLatest",
    switchMap((item: A, { index }) =>
      // This signal, unlike that of `switchMap`, is never aborted once the call has settled.
      fromTask((task) =>
        fn(item, {
          index,
          get signal(): AbortSignal {
            return task.signal;
          },
        })
      )
    ),
    fn,
  );
}
