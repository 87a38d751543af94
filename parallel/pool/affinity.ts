// Naming and pinning the calling thread, which Deno can do on Linux through FFI.

import { check } from "../../stream/base/check.ts";

const MAX_CPUS = 1024;
const PR_SET_NAME = 15;

/** Parses a list such as "0-7,16-23". */
export function parseCpuset(action: string, cpuset: string): number[] {
  const rule = `cpuset must be a list of CPUs below ${MAX_CPUS}, such as "0-7,16-23"`;
  check(typeof cpuset === "string", action, rule, cpuset);
  const cpus = cpuset.split(",").flatMap((part) => {
    const [, first, last = first] = part.match(/^\s*(\d+)(?:-(\d+))?\s*$/) ?? [];
    check(+first <= +last && +last < MAX_CPUS, action, rule, cpuset, RangeError);
    return Array.from({ length: +last - +first + 1 }, (_, i) => +first + i);
  });
  return [...new Set(cpus)];
}

/** Why threads cannot be pinned here, or nothing if they can. */
export function whyNoPinning(): string | undefined {
  if (globalThis.Deno?.build.os !== "linux") return "it needs Deno on Linux";
  if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") {
    return "it needs --allow-ffi";
  }
}

/** Gives this thread its name where that can be done, and pins it to `cpu` if there is one. */
export function settleThread(name: string, cpu: number | undefined): void {
  if (whyNoPinning()) return;
  const libc = Deno.dlopen("libc.so.6", {
    prctl: { parameters: ["i32", "buffer", "usize", "usize", "usize"], result: "i32" },
    sched_setaffinity: { parameters: ["i32", "usize", "buffer"], result: "i32" },
  });
  try {
    libc.symbols.prctl(PR_SET_NAME, new TextEncoder().encode(`${name}\0`), 0n, 0n, 0n);
    if (cpu === undefined) return;
    const mask = new Uint8Array(MAX_CPUS / 8);
    mask[cpu >> 3] = 1 << (cpu & 7);
    if (libc.symbols.sched_setaffinity(0, BigInt(mask.length), mask) !== 0) {
      throw new RangeError(`cpuset names CPU ${cpu}, which this process may not use`);
    }
  } finally {
    libc.close();
  }
}
