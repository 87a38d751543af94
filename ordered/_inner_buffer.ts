import { Deque } from "../stream/base/deque.ts";
import { DONE, isStatus, PAUSED } from "../stream/core/poll.ts";
import type { Source } from "../stream/core/source.ts";
import type { Slot } from "./engine/slot.ts";

/** Reads one inner input into a bounded queue, as the call of a slot. */
export class InnerBuffer<B> {
  readonly queue = new Deque<B>();
  /** Whether the engine has handed its slot on. */
  handed = false;
  #slot: Slot<unknown, InnerBuffer<B>>;
  #source: Source<B>;
  #owner: InnerBufferOwner<B>;
  #over = false;
  #paused = false;

  constructor(slot: Slot<unknown, InnerBuffer<B>>, source: Source<B>, owner: InnerBufferOwner<B>) {
    this.#slot = slot;
    this.#source = source;
    this.#owner = owner;
  }

  #refill = (): void => this.#owner.run(this.fill);

  fill = (): void => {
    try {
      while (!this.#over && this.queue.length < this.#owner.capacity) {
        const item = this.#source.poll(this.#refill);
        this.#setPaused(isStatus(item) && item === PAUSED);
        if (isStatus(item)) {
          // Unordered, nothing else would bound the items of buffers that have ended.
          if (item === DONE && (this.#owner.ordered || this.queue.length === 0)) this.stop();
          return;
        }
        this.queue.push(item);
        this.#owner.queued(this);
      }
    } catch (error) {
      this.stop(error, true);
    }
  };

  /** Settles the slot when the input has cleaned up. */
  stop(reason?: unknown, failed = false): void {
    if (this.#over) return;
    this.#over = true;
    this.#setPaused(false);
    const settle = (): void => failed ? this.#slot.reject(reason) : this.#slot.resolve(this);
    const cleanup = this.#source.cancel(reason);
    if (cleanup) cleanup.then(settle, (error) => this.#slot.reject(error));
    else settle();
  }

  #setPaused(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    this.#owner.countPaused(paused ? 1 : -1);
  }
}

export interface InnerBufferOwner<B> {
  capacity: number;
  ordered: boolean;
  queued(buffer: InnerBuffer<B>): void;
  /** A buffer's input has been paused, or no longer is. */
  countPaused(change: number): void;
  /** Runs `task` as the work of the operator's consumer. */
  run(task: () => void): void;
}
