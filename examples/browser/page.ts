/// <reference lib="dom" />

import {
  chunks,
  collect,
  fixedChunks,
  from,
  instrument,
  map,
  parMap,
  type Progress,
  transfer,
  WorkerPool,
} from "@weir/streams";
import { gzipMember } from "../gzip_member.ts";
import { formatBytes } from "../support/format.ts";

const BLOCK = 2 ** 20;
const level = 6;
const pool = new WorkerPool<typeof import("./tasks.ts")>(() =>
  new Worker("/worker.js", { type: "module" })
);

async function compress(
  file: File,
  signal: AbortSignal,
  report: (progress: Progress) => void,
): Promise<Blob> {
  const parts = from(file.stream())
    .pipeThrough(fixedChunks(BLOCK))
    .pipeThrough(map((bytes) => transfer({ bytes, level }, [bytes.buffer])))
    .pipeThrough(parMap(pool.task("deflate")))
    .pipeThrough(instrument(report))
    .pipeThrough(gzipMember({ level, name: file.name, modified: new Date(file.lastModified) }))
    // The browser may keep blobs on disk, so a large result need not fit in memory.
    .pipeThrough(chunks(16))
    .pipeThrough(map((pieces) => new Blob(pieces)));
  return new Blob(await collect(parts, { signal }), { type: "application/gzip" });
}

const element = <E extends HTMLElement>(id: string): E => document.getElementById(id) as E;
const [picker, bar] = [element<HTMLInputElement>("file"), element<HTMLProgressElement>("bar")];
const [cancel, save] = [element<HTMLButtonElement>("cancel"), element<HTMLAnchorElement>("save")];

function showWorkers(): void {
  element("workers").replaceChildren(
    ...pool.stats().threads.map(({ name, busy, done, busyMs }) =>
      Object.assign(document.createElement("li"), {
        className: busy ? "busy" : "",
        textContent: `${name}: ${busy ? "busy" : "idle"}, ${done} blocks, ${
          (busyMs / 1000).toFixed(1)
        } s of work`,
      })
    ),
  );
}

async function start(file: File | undefined): Promise<void> {
  if (!file || picker.disabled) return;
  const controller = new AbortController();
  cancel.onclick = () => controller.abort();
  URL.revokeObjectURL(save.href);
  [picker.disabled, cancel.hidden, save.hidden, element("job").hidden, bar.value] = [
    true,
    false,
    true,
    false,
    0,
  ];
  element("name").textContent = file.name;
  element("figures").textContent = "";
  element("status").textContent = "Compressing…";
  cancel.focus();
  try {
    const result = await compress(file, controller.signal, ({ items, elapsedMs }) => {
      const done = Math.min(items * BLOCK, file.size);
      const rate = formatBytes(Math.round(done / Math.max(elapsedMs, 1) * 1000));
      bar.value = done / Math.max(file.size, 1);
      element("figures").textContent = `${formatBytes(done)} of ${
        formatBytes(file.size)
      } at ${rate}/s`;
      showWorkers();
    });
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
  showWorkers();
}

picker.onchange = () => start(picker.files?.[0]);
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  start(event.dataTransfer?.files[0]);
};
