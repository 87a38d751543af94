import { onPath } from "../scripts/programs.ts";
import type { Runtime } from "./runtimes.ts";
import type { Figure, Group, GroupResult, Sample } from "./types.ts";

export interface Plan {
  scale: number;
  rounds: number;
  runs: number | undefined;
  only: RegExp;
  runtime: Runtime;
}

function quantile(values: number[], q: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * q;
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1);
}

async function sample({ program, flags }: Runtime, args: string[]): Promise<Sample> {
  const { success, stdout, stderr } = await new Deno.Command(program, { args: [...flags, ...args] })
    .output();
  const decoder = new TextDecoder();
  if (!success) throw new Error(`${args[0]}, ${args[1]}: ${decoder.decode(stderr)}`);
  return JSON.parse(decoder.decode(stdout));
}

/** Runs a group's contenders in turn, round after round, and checks that their results agree. */
export async function measure(group: Group, plan: Plan): Promise<GroupResult> {
  const { name, title, baseline } = group;
  const size = Math.max(8, Math.round(group.size * plan.scale));
  const samples = new Map<string, Sample[]>();
  const skipped: string[] = [];
  for (const contender of Object.keys(group.contenders)) {
    if (!plan.only.test(contender)) continue;
    const program = group.needs?.[contender];
    const missing = contender.startsWith("@std")
      ? !plan.runtime.hasStd
      : program && !onPath(program);
    if (missing || (group.denoOnly && !plan.runtime.isDeno)) skipped.push(contender);
    else samples.set(contender, []);
  }

  if (samples.size === 0) return { name, title, size, baseline, figures: [], skipped };

  const folder = await Deno.makeTempDir({ prefix: "weir-bench-" });
  try {
    await group.prepare?.(size, folder);
    for (let round = 0; round < plan.rounds; round++) {
      for (const [contender, all] of samples) {
        const args = [name, contender, `${size}`, `${plan.runs ?? group.runs ?? 3}`, folder];
        all.push(await sample(plan.runtime, args));
      }
    }
  } finally {
    await Deno.remove(folder, { recursive: true });
  }

  const results = new Map(
    [...samples].flatMap(([who, all]) => all.map(({ result }) => [result, who] as const)),
  );
  if (results.size > 1) {
    throw new Error(`${name}: the results differ: ${JSON.stringify([...results])}`);
  }

  const times = (all: Sample[]): number[] => all.flatMap(({ ms }) => ms);
  const compared = samples.has(baseline) ? baseline : [...samples.keys()][0];
  const baseMs = quantile(times(samples.get(compared)!), 0.5);
  const medianCpu = (all: Sample[]): number => quantile(all.flatMap(({ cpuMs }) => cpuMs), 0.5);
  const figures = [...samples].map(([contender, all]): Figure => {
    const [low, medianMs, high] = [0.25, 0.5, 0.75].map((q) => quantile(times(all), q));
    return {
      contender,
      medianMs,
      spread: (high - low) / 2 / medianMs,
      speed: baseMs / medianMs,
      cpuSpeed: medianCpu(samples.get(compared)!) / medianCpu(all),
      peakMb: quantile(all.map(({ peakMb }) => peakMb), 0.5),
      stallMs: quantile(all.map(({ stallMs }) => stallMs), 0.5),
      note: all[0].note,
    };
  });
  return { name, title, size, baseline: compared, figures, skipped };
}
