// Measures one contender, in a process of its own: sample.ts GROUP CONTENDER SIZE RUNS FOLDER
//
// It warms up, and then makes one timed run for each line of its input, so that contenders can take
// turns. It prints an empty line whenever it is ready, and its figures when the input ends.

import { readFile } from "node:fs/promises";
import process from "node:process";
import { createInterface } from "node:readline";
import { GROUPS } from "./groups/mod.ts";
import { cleanups, remark } from "./support.ts";
import type { Sample } from "./types.ts";

const [name, contender, size, runs, folder] = process.argv.slice(2);
const run = await GROUPS.find((group) => group.name === name)!.contenders[contender](+size, folder);
// One run of a fast contender is over before its code has been optimised.
const warmAt = performance.now() + (+runs > 1 ? 500 : 0);
const result = JSON.stringify(await run());
while (performance.now() < warmAt) await run();

const ms: number[] = [];
const cpuMs: number[] = [];
let stallMs = 0;
console.log();
for await (const _ of createInterface({ input: process.stdin })) {
  const cpuBefore = process.cpuUsage();
  const began = performance.now();
  let ticked = began;
  const tick = (): void => {
    stallMs = Math.max(stallMs, performance.now() - ticked);
    ticked = performance.now();
  };
  const timer = setInterval(tick, 1);
  const again = await run();
  ms.push(performance.now() - began);
  const { user, system } = process.cpuUsage(cpuBefore);
  cpuMs.push((user + system) / 1000);
  clearInterval(timer);
  tick();
  if (JSON.stringify(again) !== result) throw new Error(`${contender} gave two different results`);
  console.log();
}

const status = await readFile("/proc/self/status", "utf8").catch(() => "");
const peakMb = Number(status.match(/VmHWM:\s*(\d+)/)?.[1] ?? process.memoryUsage().rss / 1024) /
  1024;
console.log(
  JSON.stringify({ ms, cpuMs, result, peakMb, stallMs, note: remark.text } satisfies Sample),
);
for (const cleanup of cleanups) await cleanup();
process.exit(0);
