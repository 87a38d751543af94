// The --stats flag: a table of a pipeline's stages, on stderr.

import { type Monitor, monitor } from "@weir/streams";

const REDRAW_MS = 200;

/** Watches a pipeline if `wanted`. A terminal sees the table live, and anything else at the end. */
export class Stats implements Disposable {
  #wanted: boolean;
  #monitor: Monitor | undefined;
  #timer: ReturnType<typeof setInterval> | undefined;
  #drawnRows = 0;

  constructor(wanted: boolean = false) {
    this.#wanted = wanted;
  }

  watch(stream: ReadableStream<unknown>): void {
    if (!this.#wanted) return;
    this.#monitor = monitor(stream);
    if (Deno.stderr.isTerminal()) this.#timer = setInterval(() => this.#redraw(), REDRAW_MS);
  }

  /** Leaves the last table in place, so that what is printed next comes under it. */
  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    if (this.#monitor) console.error(`${this.#erase()}${this.#monitor}`);
  }

  #redraw(): void {
    const { columns, rows } = Deno.consoleSize();
    // The cursor can only be moved back over rows that are counted, and still on the screen.
    const most = `.{1,${Math.max((columns || 80) - 2, 1)}}`;
    const row = new RegExp(`${most}( |$)|${most}`, "gmu");
    const shown = String(this.#monitor).match(row)!.slice(-Math.max((rows || 24) - 1, 1));
    console.error(this.#erase() + shown.join("\n"));
    this.#drawnRows = shown.length;
  }

  #erase(): string {
    return this.#drawnRows > 0 ? `\r\x1b[${this.#drawnRows}A\x1b[J` : "";
  }
}
