import { signalOf } from "../base/check.ts";
import { isStatus, Source } from "../core/source.ts";
import type { AbortOptions, LazyInput } from "../types.ts";
import { toSource } from "./input.ts";
import { SourceIterator } from "./iterator.ts";
import type { Transform } from "./operator.ts";

/**
 * Runs `input` through `transform` until that gives an item or ends, and cleans up. Resolves with
 * the item, if there was one.
 */
export async function sink<A, B>(
  action: string,
  input: LazyInput<A>,
  options: AbortOptions | undefined,
  transform: Transform<A, B>,
): Promise<B | undefined> {
  const signal = signalOf(action, options);
  return await run(transform(toSource(action, input)), signal);
}

/** Gives the first item of `source`, if it has one, after its clean-up. */
export async function run<T>(source: Source<T>, signal?: AbortSignal): Promise<T | undefined> {
  source.abortOn(signal);
  // Callbacks never run inside the call, so sinks that are started together all start level.
  await undefined;
  const { value } = await new SourceIterator(source).next();
  await source.cancel();
  return value;
}

/** The stage that hands every item to `visit`, which is Weir's own sync code, and emits nothing. */
export function visiting<T>(input: Source<T>, visit: (item: T) => void): Source<never> {
  return new Source<never>(() => (wake) => {
    while (true) {
      const item = input.poll(wake);
      if (isStatus(item)) return item;
      visit(item);
    }
  }, input);
}
