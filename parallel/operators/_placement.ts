import { callbackRunner, type Slot } from "../../ordered/engine/slot.ts";
import { check } from "../../stream/base/check.ts";
import { noop } from "../../stream/base/promises.ts";
import { attempted } from "../../stream/results/_sides.ts";
import { attempt } from "../../stream/results/attempt.ts";
import type { Callback } from "../../stream/types.ts";
import { type Cost, costsOf } from "../core/cost.ts";
import { TaskCall, type TaskFunction, Tasks } from "../executor/task_module.ts";
import type { CostHint } from "../types.ts";
import { Route } from "./_route.ts";

const HINTS = ["low", "medium", "high"] as const;

/** Chooses, for each item of one pipeline, between this thread and the task's executor. */
export class Chooser<A, B> {
  readonly routes: Route<A, B>[];
  #task: Callback<A, B>;
  #hint: ((item: A) => CostHint) | undefined;
  #costs: Record<CostHint, Cost>;
  #tasks: Tasks | undefined;
  #context: TaskCall | undefined;
  #local: TaskFunction | undefined;

  constructor(task: Callback<A, B>, hint: ((item: A) => CostHint) | undefined) {
    this.#task = task;
    this.#hint = hint;
    this.#costs = costsOf(attempted.get(task) ?? task);
    this.routes = HINTS.map((kind) => {
      const route = new Route(task);
      route.group.onCost = (ms) => this.#costs[kind].learn(ms);
      return route;
    });
  }

  /** Loads the task on this thread. If that cannot be done, every call goes to the executor. */
  async load(): Promise<void> {
    const { binding } = this.routes[0];
    const exports = await binding?.executor.local?.()?.catch(noop);
    if (!exports) return;
    this.#tasks = new Tasks(exports, "main");
    const local = this.#tasks.find(binding!.name);
    if (local.constructor !== Function) return;
    this.#local = attempted.has(this.#task)
      ? attempt(local as unknown as Callback<unknown, unknown>) as unknown as TaskFunction
      : local;
  }

  /** The record to charge, if `item` should run inline. */
  inlineCost(item: A): Cost | undefined {
    const cost = this.#hint ? this.#costs[this.#kindOf(item)] : this.#costs.medium;
    return cost.inline && this.#local ? cost : undefined;
  }

  context(): TaskCall {
    return this.#context = TaskCall.after(this.#context, this.#tasks!);
  }

  call(cost: Cost, item: A, context: TaskCall): B | PromiseLike<B> {
    return cost.call(this.#local!, item, context) as B;
  }

  /** Starts a slot's call, and says whether it ran inline. */
  start(slot: Slot<A, B>): boolean {
    let kind: CostHint;
    try {
      kind = this.#kindOf(slot.item);
    } catch (error) {
      return slot.reject(error), false;
    }
    const cost = this.#costs[kind];
    if (!cost.inline || !this.#local) return this.routes[HINTS.indexOf(kind)].start(slot), false;
    callbackRunner<A, B>((item) => this.call(cost, item, this.context())).start(slot);
    return true;
  }

  #kindOf(item: A): CostHint {
    const kind = this.#hint?.(item) ?? "medium";
    if (!HINTS.includes(kind)) {
      check(false, "map adaptively", 'hint must give "low", "medium" or "high"', kind);
    }
    return kind;
  }
}
