import type { Slot } from "../../ordered/engine/slot.ts";
import { checkFunction } from "../../stream/base/check.ts";
import { noop } from "../../stream/base/promises.ts";
import { operator } from "../../stream/edges/operator.ts";
import type { Callback, Operator } from "../../stream/types.ts";
import type { ParallelOptions } from "../types.ts";
import { onRoutes, Route } from "./_route.ts";

/**
 * Like `parMap`, but runs each item on the task that `choose` gives for it, which may be of any
 * pool. Only neighbours that go to the same task share a message.
 *
 * @example
 * ```ts
 * import { collect, parRoute, range, WorkerPool } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * const tasks = "data:text/javascript,export const half = (n) => n / 2, triple = (n) => n * 3";
 * await using pool = new WorkerPool<Record<"half" | "triple", (n: number) => number>>(tasks, { workers: 2 });
 * const [half, triple] = [pool.task("half"), pool.task("triple")];
 * assert.deepEqual(await collect(range(1, 4).pipeThrough(parRoute((n) => n % 2 ? triple : half))), [3, 1, 9]);
 * ```
 */
export function parRoute<A, B>(
  choose: (item: A) => Callback<A, B>,
  options: ParallelOptions = {},
): Operator<A, B> {
  const action = "route in parallel";
  checkFunction(action, "choose", choose);
  const routes = new WeakMap<object, Route<A, B>>();
  // Before any item is seen, the cores stand in for the size of the pool.
  let widest = new Route<A, B>(noop as () => B);
  let latest = widest;
  return operator(onRoutes(action, () => [widest, latest], (slot: Slot<A, B>) => {
    try {
      const task = choose(slot.item);
      checkFunction(action, "what choose gives", task);
      if (!routes.has(task)) routes.set(task, new Route(task, options.timeout !== undefined));
      latest = routes.get(task)!;
    } catch (error) {
      return slot.reject(error);
    }
    if (latest.width > widest.width) widest = latest;
    latest.start(slot);
  }, options));
}
