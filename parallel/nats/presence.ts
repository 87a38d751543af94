import { HEARTBEAT_MS } from "./jetstream.ts";

/** Which nodes are alive, going by their heartbeats. */
export class Presence {
  /** When a node was last heard. */
  heardAt = 0;
  #nodes = new Map<unknown, { workers: number; at: number }>();
  #workers = 0;

  hear({ node, workers }: { node?: unknown; workers?: number }): void {
    if (!Number.isSafeInteger(workers) || workers! < 1 || workers! > 4096) return;
    this.#workers += workers! - (this.#nodes.get(node)?.workers ?? 0);
    this.heardAt = performance.now();
    this.#nodes.set(node, { workers: workers!, at: this.heardAt });
  }

  /** Forgets the nodes that have missed three heartbeats. */
  sweep(): void {
    for (const [node, { workers, at }] of this.#nodes) {
      if (performance.now() - at > 3 * HEARTBEAT_MS) {
        this.#nodes.delete(node);
        this.#workers -= workers;
      }
    }
  }

  get nodes(): number {
    return this.#nodes.size;
  }

  get workers(): number {
    return this.#workers;
  }
}
