import { concurrently } from "../../ordered/core/engine.ts";
import { limitsOf, LOOKAHEAD_FACTOR } from "../../ordered/core/limits.ts";
import { callbackRunner, type Runner } from "../../ordered/core/slot.ts";
import { builtin } from "../../stream/core/builtin.ts";
import { checkFunction, checkLimit, checkOptions } from "../../stream/core/check.ts";
import type { Transform } from "../../stream/core/operator.ts";
import type { Callback } from "../../stream/types.ts";
import type { ParallelOptions } from "../types.ts";
import { Group, Job } from "./executor.ts";
import { bindingOf } from "./task.ts";
import { isTransferred } from "./transfer.ts";

export function cores(): number {
  return globalThis.navigator?.hardwareConcurrency ??
    builtin<{ availableParallelism(): number }>("node:os")?.availableParallelism() ?? 1;
}

/** The stage that runs `task` on the items of `input`. Checks its arguments before it is given one. */
export function inParallel<A, B>(
  action: string,
  task: Callback<A, B>,
  options: ParallelOptions = {},
): Transform<A, B> {
  checkFunction(action, "the task", task);
  checkOptions(action, options);
  const binding = bindingOf(task);
  const group = new Group(false);
  const { concurrency: fixed, lookahead: most } = options;
  if (most !== undefined) checkLimit(action, "lookahead", most, 1);

  // Each Worker has one message in hand and one ready for it.
  function limits(): { concurrency: number; lookahead: number } {
    const width = binding?.executor.width() ?? cores();
    const concurrency = fixed ?? Math.min(2 * width * group.batchSize, most ?? Infinity);
    return { concurrency, lookahead: most ?? Math.max(2 * concurrency, LOOKAHEAD_FACTOR * width) };
  }

  const runner: Runner<A, B> = !binding ? callbackRunner(task) : {
    start(slot) {
      // A batch may be handed back, which a transferred buffer would not survive.
      const job = new Job(
        binding.name,
        slot.item,
        slot,
        isTransferred(slot.item) ? undefined : group,
      );
      binding.executor.submit(slot.handle = job);
    },
    abort: (slot, reason) => binding.executor.abort(slot.handle as Job, reason),
    limits,
  };
  const checked = limitsOf<A>(action, { ...options, ...limits() });
  return (input) => concurrently(input, runner, checked);
}
