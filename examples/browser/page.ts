/// <reference lib="dom" />

import {
  type Bytes,
  chunks,
  collect,
  fixedChunks,
  from,
  instrument,
  map,
  monitor,
  parMap,
  type PoolStats,
  type Progress,
  transfer,
  WorkerPool,
} from "@weir/streams";
import { type Block, gzipMember } from "../gzip_member.ts";
import { formatBytes } from "../support/format.ts";
import { drawPipeline } from "./pipeline_view.ts";

const BLOCK = 2 ** 20;
const REDRAW_MS = 150;
const level = 6;
const pool = new WorkerPool<typeof import("./tasks.ts")>(() =>
  new Worker("/worker.js", { type: "module" })
);

function pipelineOf(file: File, report: (progress: Progress) => void): ReadableStream<Blob> {
  const toTask = (bytes: Bytes): Block => transfer({ bytes, level }, [bytes.buffer]);
  const toBlob = (pieces: Bytes[]): Blob => new Blob(pieces);
  return from(file.stream())
    .pipeThrough(fixedChunks(BLOCK))
    .pipeThrough(map(toTask))
    .pipeThrough(parMap(pool.task("deflate")))
    .pipeThrough(instrument(report))
    .pipeThrough(gzipMember({ level, name: file.name, modified: new Date(file.lastModified) }))
    // The browser may keep blobs on disk, so a large result need not fit in memory.
    .pipeThrough(chunks(16))
    .pipeThrough(map(toBlob));
}

const element = <E extends HTMLElement>(id: string): E => document.getElementById(id) as E;
const [picker, bar] = [element<HTMLInputElement>("file"), element<HTMLProgressElement>("bar")];
const [cancel, save] = [element<HTMLButtonElement>("cancel"), element<HTMLAnchorElement>("save")];

type Threads = PoolStats["threads"];

/** The pool outlives a file, so what it had done `before` is left out. */
function showWorkers(before: Threads): void {
  const rows = pool.stats().threads.map(({ name, busy, done, busyMs }) => {
    const earlier = before.find((thread) => thread.name === name && thread.done <= done);
    const blocks = done - (earlier?.done ?? 0);
    const seconds = (Math.max(0, busyMs - (earlier?.busyMs ?? 0)) / 1000).toFixed(1);
    return Object.assign(document.createElement("li"), {
      className: busy ? "busy" : "",
      textContent: `${name}: ${busy ? "busy" : "idle"}, ${blocks} blocks, ${seconds} s of work`,
    });
  });
  element("workers").replaceChildren(...rows);
}

function showProgress(file: File, { items, elapsedMs }: Progress): void {
  const done = Math.min(items * BLOCK, file.size);
  const rate = formatBytes(Math.round(done / Math.max(elapsedMs, 1) * 1000));
  bar.value = done / Math.max(file.size, 1);
  element("figures").textContent = `${formatBytes(done)} of ${formatBytes(file.size)} at ${rate}/s`;
}

async function compress(file: File, signal: AbortSignal): Promise<Blob> {
  const progress = (report: Progress): void => showProgress(file, report);
  const parts = pipelineOf(file, progress);
  const watched = monitor(parts);
  const before = pool.stats().threads;
  function draw(): void {
    drawPipeline(element("stages"), element("verdict"), watched.stages());
    showWorkers(before);
  }
  draw();
  const timer = setInterval(draw, REDRAW_MS);
  try {
    return new Blob(await collect(parts, { signal }), { type: "application/gzip" });
  } finally {
    clearInterval(timer);
    draw();
  }
}

async function start(file: File | undefined): Promise<void> {
  if (!file || picker.disabled) return;
  const controller = new AbortController();
  cancel.onclick = () => controller.abort();
  URL.revokeObjectURL(save.href);
  picker.disabled = true;
  cancel.hidden = false;
  save.hidden = true;
  bar.value = 0;
  element("job").hidden = false;
  element("name").textContent = file.name;
  element("figures").textContent = "";
  element("status").textContent = "Compressing…";
  cancel.focus();
  try {
    const result = await compress(file, controller.signal);
    Object.assign(save, {
      href: URL.createObjectURL(result),
      download: `${file.name}.gz`,
      hidden: false,
    });
    bar.value = 1;
    element("status").textContent = `Done: ${formatBytes(file.size)} became ${
      formatBytes(result.size)
    }.`;
  } catch (error) {
    element("status").textContent = controller.signal.aborted ? "Cancelled." : `Failed: ${error}`;
  }
  [picker.disabled, picker.value, cancel.hidden] = [false, "", true];
  (save.hidden ? picker : save).focus();
}

picker.onchange = () => start(picker.files?.[0]);
document.onkeydown = (event) => {
  if (event.key === "Escape" && !cancel.hidden) cancel.click();
};
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  start(event.dataTransfer?.files[0]);
};
