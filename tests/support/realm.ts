// A second realm, whose classes are not this one's.

import { ON_WORKERD } from "./harness.ts";

const vm = !ON_WORKERD && globalThis.process?.getBuiltinModule?.("node:vm");
let evaluate;

export const NEEDS_REALM = { ignore: !vm && !globalThis.document };

/** The value of an expression in that realm. */
export function foreign(expression) {
  if (vm && !evaluate) evaluate = vm.runInNewContext("eval");
  evaluate ??= document.documentElement.appendChild(document.createElement("iframe"))
    .contentWindow.eval;
  return evaluate(`(${expression})`);
}
