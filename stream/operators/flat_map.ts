import { checkFunction } from "../base/check.ts";
import { DONE, isStatus } from "../core/poll.ts";
import { stage } from "../edges/operator.ts";
import { InnerInput } from "../parts/inner_input.ts";
import type { Callback, Input, Operator } from "../types.ts";

/**
 * Replaces each item with the items of the input that `fn` gives, one input after another. It reads
 * nothing ahead.
 *
 * @example
 * ```ts
 * import { collect, flatMap, from } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const words = from(["a b", "c"]).pipeThrough(flatMap((line) => line.split(" ")));
 * assert.deepEqual(await collect(words), ["a", "b", "c"]);
 * ```
 */
export function flatMap<A, B>(fn: Callback<A, Input<B>>): Operator<A, B> {
  checkFunction("flatten", "fn", fn);
  return stage((input, self) => {
    const inner = new InnerInput<B>(self, "flatten");
    return (wake) => {
      while (true) {
        const output = inner.poll(wake);
        if (!isStatus(output) || output !== DONE) return output;
        const item = input.poll(wake);
        if (isStatus(item)) return item;
        inner.open(fn, item);
      }
    };
  });
}
