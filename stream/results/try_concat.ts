import { check } from "../base/check.ts";
import { isBytes } from "../base/kinds.ts";
import type { AbortOptions, LazyInput } from "../types.ts";
import type { Result } from "./result.ts";
import { tryCollect } from "./try_collect.ts";

/**
 * Joins values that are all arrays, all strings or all `Uint8Array`s, or rejects with the error of
 * the first failure. An empty input gives an empty array.
 *
 * @see {@linkcode tryCollect}
 * @category Results and errors
 * @example
 * ```ts
 * import { ok, tryConcat } from "@weir/streams";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(await tryConcat([ok([1, 2]), ok([3])]), [1, 2, 3]);
 * ```
 */
export function tryConcat<T>(
  input: LazyInput<Result<readonly T[]>>,
  options?: AbortOptions,
): Promise<T[]>;
/**
 * Joins strings.
 *
 * @category Results and errors
 */
export function tryConcat(
  input: LazyInput<Result<string>>,
  options?: AbortOptions,
): Promise<string | []>;
/**
 * Joins bytes.
 *
 * @category Results and errors
 */
export function tryConcat(
  input: LazyInput<Result<Uint8Array>>,
  options?: AbortOptions,
): Promise<Uint8Array<ArrayBuffer> | []>;
export async function tryConcat(
  input: LazyInput<Result<unknown>>,
  options?: AbortOptions,
): Promise<unknown> {
  const parts = await tryCollect(input, options);
  if (parts.every(Array.isArray)) return parts.flat();
  if (parts.every((part) => typeof part === "string")) return parts.join("");
  const valid = parts.every(isBytes);
  check(valid, "concatenate", "the values must be all arrays, all strings or all bytes", parts[0]);
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}
