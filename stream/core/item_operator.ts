import { operator } from "../edges/operator.ts";
import type { Callback } from "../types.ts";
import type { Marked } from "../watermark.ts";
import { apply, type Decide } from "./apply.ts";

/** The operator of one `apply` stage that lets watermarks by. */
export function mapping<A, R, B, K>(
  callback: Callback<A, R>,
  decide?: Decide<A, R, B>,
): Marked<A, B, K> {
  return operator<A, B>((input) => apply(input, callback, decide, true)) as Marked<A, B, K>;
}
