/// <reference lib="dom" />

import type { StageReport, StageState } from "@weir/streams";

const STATES: Record<StageState, string> = {
  input: "waits for input",
  calls: "waits for calls",
  timer: "waits for a timer",
  consumer: "waits to be read",
  ended: "ended",
};

function part(tag: string, className: string, textContent = ""): HTMLElement {
  return Object.assign(document.createElement(tag), { className, textContent });
}

function rowOf(stage: StageReport, mostMs: number): HTMLElement {
  const { name, label, items, held, running, limit, workMs, waitMs, state, isBottleneck } = stage;
  const figures = [`${items} out`, `${held} held`];
  if (limit !== undefined) figures.push(`${running} of ${limit} running`);
  const title = part("span", "title", label ? `${name}(${label})` : name);
  if (isBottleneck) title.append(" ", part("mark", "", "bottleneck"));
  const row = part("li", isBottleneck ? "stage bottleneck" : "stage");
  row.style.setProperty("--share", `${100 * (workMs + waitMs) / mostMs}%`);
  row.append(title, part("span", "figures", [...figures, STATES[state]].join(" · ")));
  return row;
}

/** Draws a row for each stage, shaded by the time that it has cost, and says why one is the slowest. */
export function drawPipeline(list: HTMLElement, verdict: HTMLElement, stages: StageReport[]): void {
  const mostMs = Math.max(1, ...stages.map(({ workMs, waitMs }) => workMs + waitMs));
  list.replaceChildren(...stages.map((stage) => rowOf(stage, mostMs)));
  const { name, reason } = stages.find(({ isBottleneck }) => isBottleneck)!;
  verdict.textContent = `${name}: ${reason}`;
}
