import type { AbortOptions } from "../stream/types.ts";

/** The options that every concurrent operator has. */
export interface ConcurrencyOptions extends AbortOptions {
  /** The most calls in flight at once. `Infinity` is safe only for an input that ends. */
  concurrency: number;
  /** Whether results keep the order of their items. The default is `true`. */
  ordered?: boolean | undefined;
  /** The most items that are pulled and not yet handed on. The default is 16 × `concurrency`. */
  lookahead?: number | undefined;
}
