import {
  checkBoolean,
  checkLimit,
  checkNumber,
  checkOptions,
  checkSignal,
} from "../../stream/core/check.ts";
import type { ConcurrencyOptions } from "../types.ts";
import type { Limits } from "./engine.ts";

/** How many times the concurrency the look-ahead is by default. */
export const LOOKAHEAD_FACTOR = 16;

/** Checks the options that every concurrent operator has, and fills in their defaults. */
export function limitsOf(action: string, options: ConcurrencyOptions): Limits {
  checkOptions(action, options);
  const { concurrency, ordered = true, signal } = options;
  checkLimit(action, "concurrency", concurrency, 1);
  const { lookahead = concurrency * LOOKAHEAD_FACTOR } = options;
  if (options.lookahead !== undefined) checkLimit(action, "lookahead", lookahead, 1);
  const rule = `lookahead must be at least the concurrency (${concurrency})`;
  checkNumber(lookahead >= concurrency, action, rule, lookahead);
  checkBoolean(action, "ordered", ordered);
  checkSignal(action, signal);
  return { concurrency, lookahead, ordered };
}
