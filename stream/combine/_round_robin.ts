import { Deque } from "../base/deque.ts";
import { DONE, isStatus, PENDING, type Poll, type Source, type Wake } from "../core/source.ts";

/** Microtasks that an input which is always ready gives to one that has just been asked. */
const PATIENCE = 8;

interface Lane<T> {
  source: Source<T>;
  wake: Wake;
  queued: boolean;
  /** How many items it has given since it was last pending. */
  streak: number;
}

/** Polls many sources in turn. Only those that have woken are polled, so an item costs O(1). */
export class Rota<T> {
  #owner: Source<unknown>;
  #ready = new Deque<Lane<T>>();
  #size = 0;
  #patience = 0;
  #hungry = false;

  constructor(owner: Source<unknown>) {
    this.#owner = owner;
  }

  add(source: Source<T>): void {
    const wake = (): void => {
      if (lane.queued) return;
      lane.queued = true;
      this.#ready.push(lane);
      if (this.#hungry) this.#owner.wake();
    };
    const lane: Lane<T> = { source, wake, queued: true, streak: 0 };
    this.#ready.push(lane);
    this.#size++;
  }

  poll(): Poll<T> {
    const ready = this.#ready;
    this.#hungry = false;
    while (ready.length > 0) {
      if (ready.at(0).streak > 1 && ready.length < this.#size && this.#patience-- > 0) {
        this.#owner.wakeSoon();
        return PENDING;
      }
      const lane = ready.shift();
      lane.queued = false;
      const item = lane.source.poll(lane.wake);
      if (!isStatus(item)) {
        lane.streak++;
        lane.wake();
        return item;
      }
      lane.streak = 0;
      this.#patience = PATIENCE;
      // A lane that is done stays marked as queued, so that a late wake cannot bring it back.
      if (item === DONE) lane.queued = true, this.#size--;
    }
    this.#hungry = true;
    return this.#size > 0 ? PENDING : DONE;
  }
}
