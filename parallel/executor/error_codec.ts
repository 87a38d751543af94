// Structured clone drops an error's custom name and fields, so errors travel as plain data.

import { show } from "../../stream/base/check.ts";
import { isError } from "../../stream/base/kinds.ts";
import { canLocate, expectAwaiters, ownError } from "../../stream/base/own_errors.ts";
import { setHidden } from "../../stream/base/runtime.ts";

/** A thrown value, in a form that can be cloned. */
export type Packed = { value: unknown } | {
  base: string;
  name: string;
  message: string;
  stack: string | undefined;
  /** Name, value, and whether it is enumerable. */
  fields: [string, Packed | Packed[], boolean][];
  /** Set for an error of Weir's that has yet to name its item. */
  own?: true;
};

const MAX_DEPTH = 8;
const BASES = [TypeError, RangeError, SyntaxError, ReferenceError, URIError, EvalError];

export function messageOf(error: unknown): string {
  return isError(error) ? error.message : show(error);
}

/** `copy` throws for a value that cannot travel. Such a value is replaced by its description. */
export function packError(
  error: unknown,
  copy: (value: unknown) => unknown = structuredClone,
  path: unknown[] = [],
): Packed {
  if (!isError(error)) {
    try {
      copy(error);
      return { value: error };
    } catch {
      return { value: `[${show(error)}]` };
    }
  }
  if (path.includes(error) || path.length >= MAX_DEPTH) return { value: `[${error.name}]` };
  const pack = (value: unknown): Packed => packError(value, copy, [...path, error]);
  const fields: [string, Packed | Packed[], boolean][] = [];
  for (const [key, field] of Object.entries(Object.getOwnPropertyDescriptors(error))) {
    if (["name", "message", "stack"].includes(key) || !("value" in field)) continue;
    const many = Array.isArray(field.value) && field.value.some(isError);
    fields.push([key, many ? field.value.map(pack) : pack(field.value), field.enumerable!]);
  }
  const { name, message, stack } = error;
  const packed = {
    base: baseOf(error),
    name: `${name}`,
    message: `${message}`,
    stack,
    fields,
  };
  return canLocate(error) ? { ...packed, own: true } : packed;
}

/** The name of the nearest built-in class that an error of any realm has. */
function baseOf(error: Error): string {
  const known = [...BASES, AggregateError, DOMException].map((type) => type.name);
  for (let link = Object.getPrototypeOf(error); link; link = Object.getPrototypeOf(link)) {
    if (known.includes(link.constructor?.name)) return link.constructor.name;
  }
  return "Error";
}

export function unpackError(packed: Packed): unknown {
  if (!("base" in packed)) return packed.value;
  const { base, name, message, stack, fields } = packed;
  const error = base === "DOMException"
    ? new DOMException(message, name)
    : base === "AggregateError"
    ? new AggregateError([], message)
    : new (BASES.find((type) => type.name === base) ?? Error)(message);
  const define = (key: string, value: unknown, enumerable = false): unknown =>
    Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  if (error.name !== name) define("name", name);
  define("stack", stack);
  for (const [key, value, enumerable] of fields) {
    define(key, Array.isArray(value) ? value.map(unpackError) : unpackError(value), enumerable);
  }
  return packed.own ? ownError(error) : error;
}

/** Puts the frames of `origin`, which was made where a task was called, under those of its error. */
export function addCallerFrames(error: unknown, origin: Error | undefined): void {
  if (!isError(error) || !origin?.stack) return;
  // V8 starts a stack with the error's name, and other engines with the first frame.
  const frames = origin.stack.replace(/^Error.*\n?/, "");
  const value = `${error.stack ?? error}\n${frames}`;
  setHidden(error, "stack", value);
  expectAwaiters(error);
}
