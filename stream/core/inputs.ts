import { check } from "../base/check.ts";
import { checkInput, toSource } from "../edges/input.ts";
import { WeirStream } from "../edges/weir_stream.ts";
import type { LazyInput } from "../types.ts";
import { type Resource, Source, type Step } from "./source.ts";

/** Opens a list of inputs. All are checked before any is locked, so a mistake loses nothing. */
export function toSources<T>(action: string, inputs: readonly LazyInput<T>[]): Source<T>[] {
  check(Array.isArray(inputs), action, "the inputs must be in an array", inputs);
  const streams = new Set<unknown>();
  for (const input of inputs) {
    checkInput(action, input);
    check(!streams.has(input), action, "a stream must not be listed twice", input);
    if (input instanceof ReadableStream) streams.add(input);
  }
  return inputs.map((input) => toSource(action, input));
}

/** Makes a stream of one stage that owns all of `sources`. */
export function combining<T>(
  sources: readonly Resource[],
  setup: (self: Source<T>) => Step<T>,
): ReadableStream<T> {
  const source = new Source(setup);
  for (const input of sources) source.own(input);
  return new WeirStream(source);
}
