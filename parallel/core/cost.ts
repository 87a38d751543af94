import type { TaskCall, TaskFunction } from "../executor/task_module.ts";
import type { CostHint } from "../types.ts";

/** A call that is cheaper than this gains less from a Worker than its trip there costs. */
const INLINE_MS = 0.01;
/** One inline call in this many is timed. It is prime, so as not to keep step with a workload. */
const SAMPLE = 13;

/** What one kind of item has been seen to cost. */
export class Cost {
  inline: boolean;
  #ms: number | undefined;
  #countdown = 1;

  constructor(inline: boolean) {
    this.inline = inline;
  }

  /** It rises at once and falls by steps, as a wrong guess inline stalls the event loop. */
  learn(ms: number): void {
    this.#ms = this.#ms === undefined || ms > this.#ms ? ms : (this.#ms + 3 * ms) / 4;
    this.inline = this.#ms < INLINE_MS;
  }

  /** Makes an inline call, and now and then times it. */
  call(task: TaskFunction, item: unknown, context: TaskCall): unknown {
    if (--this.#countdown > 0) return task(item, context);
    const began = performance.now();
    const result = task(item, context);
    const ms = performance.now() - began;
    // One slow call may be a cold start or a collection, so the next is timed too.
    const doubtful = this.#countdown === 0 && ms >= INLINE_MS && ms < 100 * INLINE_MS;
    this.#countdown = doubtful ? 0 : SAMPLE;
    if (!doubtful) this.learn(ms);
    return result;
  }
}

const costs = /* @__PURE__ */ new WeakMap<object, Record<CostHint, Cost>>();

/** What is known of a task, for each hint. It outlives a pipeline. */
export function costsOf(task: object): Record<CostHint, Cost> {
  if (!costs.has(task)) {
    costs.set(task, { low: new Cost(true), medium: new Cost(false), high: new Cost(false) });
  }
  return costs.get(task)!;
}
