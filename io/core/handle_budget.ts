import { Budget } from "../../stream/core/budget.ts";

/** Handles are not ours to add a property to. */
const budgets = /* @__PURE__ */ new WeakMap<object, Budget>();

/**
 * Gives a pause to await, if calls on a handle that is always ready have used up its slice. Await
 * it after the call on the handle, so that calls which overlap still reach the handle in order.
 */
export function breathe(handle: object): Promise<void> | undefined {
  let budget = budgets.get(handle);
  if (!budget) {
    budget = new Budget();
    budgets.set(handle, budget);
  }
  return budget.breathe();
}
