// Runs the calls of a row of docs/from-rust.md as they are written there.

import assert from "node:assert/strict";
import * as weir from "../../mod.ts";
import { test } from "../support/harness.ts";
import { ROOT } from "../support/system.ts";

const spansOf = (cell) => [...cell.matchAll(/`(.*?)`/g)].map(([, code]) => code);
const AsyncFunction = (async () => {}).constructor;

/** The calls of each row, by its first name. A span that is one word only names something. */
export const CALLS = new Map(
  [...Deno.readTextFileSync(`${ROOT}docs/from-rust.md`).matchAll(/^\| (`.*?`) +\| (.*?) +\|$/gm)]
    .filter(([, , cell]) => !cell.startsWith("None:"))
    .map(([, rust, cell]) => [spansOf(rust)[0], spansOf(cell).filter((code) => /[(.]/.test(code))]),
);

export const tested = new Set();

/** Expects no particular value of a call. */
export const ANY = Symbol();

/** Reads whatever a call gave: an operator on `input`, a stream, or several of them. */
async function valueOf(made, input) {
  if (made?.writable && made.readable) return valueOf(weir.from(input).pipeThrough(made));
  if (made instanceof ReadableStream) return weir.collect(made.pipeThrough(weir.take(9)));
  if (made?.[0] instanceof ReadableStream) {
    return await Promise.all(made.map((one) => valueOf(one)));
  }
  return made;
}

/**
 * `given` has the row's free names; `stream` is a new stream of `input` at each use. There is one
 * expectation for each call: a value, `{ rejects }`, or a function that checks what the call gave.
 */
export async function checkRow(name, given, ...expectations) {
  const names = { ...weir, items: undefined, set: undefined, input: [1, 2, 3, 4], ...given };
  if (!names.stream) Object.defineProperty(names, "stream", { get: () => weir.from(names.input) });
  assert.equal(CALLS.get(name).length, expectations.length);
  for (const [at, call] of CALLS.get(name).entries()) {
    const expected = expectations[at];
    const made = new AsyncFunction("names", `with (names) return ${call};`)(names);
    const value = () => made.then((made) => valueOf(made, names.input));
    if (expected === ANY) await made;
    else if (typeof expected === "function") await expected(await made, names, value);
    else if (expected?.rejects) await assert.rejects(value, (error) => error === expected.rejects);
    else assert.deepEqual(await value(), expected, call);
  }
}

/** Declares a row's test. `around` lends `check` whatever must be opened and closed. */
export function rowWith(name, around) {
  tested.add(name);
  test(`the row of ${name} works as written`, () => around((...rest) => checkRow(name, ...rest)));
}

export function row(name, given, ...expectations) {
  rowWith(name, (check) => check(typeof given === "function" ? given() : given, ...expectations));
}
