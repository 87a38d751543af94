import { Deque } from "../base/deque.ts";
import { soon } from "../base/promises.ts";
import { apply } from "../core/apply.ts";
import {
  DONE,
  isStatus,
  PENDING,
  type Poll,
  Source,
  type Step,
  type Wake,
} from "../core/source.ts";
import { WeirStream } from "../edges/weir_stream.ts";
import { Lookahead } from "../parts/held_error.ts";
import type { Callback } from "../types.ts";

/** One reader of a hub, and the items that wait for it. */
export class Branch<T> {
  readonly queue = new Deque<T>();
  stream!: ReadableStream<T>;
  /** False once it has ended, after which it takes no items and holds nobody up. */
  open = true;
  waiting: Wake | undefined;
}

/** How a hub shares out its items. */
export interface Dealer<A, B> {
  /** Whether there is a point in pulling an item. */
  ready?(branches: readonly Branch<B>[]): boolean;
  /** Queues `item`, which `asker` pulled. If it returns false, it is given the item again later. */
  deal(item: A, branches: readonly Branch<B>[], asker: Branch<B>): boolean;
}

/**
 * Feeds many streams from one source, which it pulls only for a branch that has nothing queued.
 * The source is cancelled when the last branch leaves.
 */
export class Hub<A, B> {
  #source: Source<A>;
  #input: Lookahead<A>;
  #dealer: Dealer<A, B>;
  #branches: Branch<B>[] = [];
  #waiting = new Deque<Branch<B>>();
  /** How many of those are about to be woken anyway. */
  #waking = 0;
  #held: Poll<A> = PENDING;
  /** Whether the input has said "pending" and not yet woken us. */
  #dry = false;
  #scheduled = false;
  #abandoned = false;

  constructor(source: Source<A>, dealer: Dealer<A, B>) {
    this.#source = source;
    this.#input = new Lookahead(source);
    this.#dealer = dealer;
  }

  add(): Branch<B> {
    const branch = new Branch<B>();
    let drained = false;
    const step: Step<B> = (wake) => {
      while (branch.queue.length === 0) {
        if (this.#pull(branch)) continue;
        if (this.#input.ended || this.#abandoned) return drained = true, this.#input.end();
        if (!branch.waiting) this.#waiting.push(branch);
        branch.waiting = wake;
        return PENDING;
      }
      this.#changed();
      return branch.queue.shift();
    };
    const leave = (reason: unknown): unknown => {
      branch.open = false;
      branch.queue.take();
      this.#branches = this.#branches.filter(({ open }) => open);
      this.#changed();
      this.#abandoned ||= this.#branches.length === 0;
      // A branch that reports the source's error does so after the source's clean-up.
      return (this.#abandoned || drained) && this.#source.cancel(reason);
    };
    this.#branches.push(branch);
    branch.stream = new WeirStream(new Source(() => step, { cancel: leave }));
    return branch;
  }

  /** Deals one more item if it can. */
  #pull(asker: Branch<B>): boolean {
    let item = this.#held;
    if (isStatus(item)) {
      if (this.#dry || this.#abandoned || this.#dealer.ready?.(this.#branches) === false) {
        return false;
      }
      item = this.#input.poll(this.#inputReady);
      if (isStatus(item)) {
        this.#dry = true;
        if (item === DONE) this.#changed();
        return false;
      }
    }
    const dealt = this.#dealer.deal(item, this.#branches, asker);
    this.#held = dealt ? PENDING : item;
    if (dealt) this.#changed();
    return dealt;
  }

  #changed(): void {
    if (this.#scheduled || this.#waiting.length === this.#waking) return;
    this.#scheduled = true;
    soon(() => (this.#scheduled = false, this.#wakeAll()));
  }

  #inputReady = (): void => {
    this.#dry = false;
    this.#wakeAll();
  };

  #wakeAll(): void {
    this.#waking = this.#waiting.length;
    while (this.#waking > 0) {
      this.#waking--;
      const branch = this.#waiting.shift();
      const wake = branch.waiting!;
      branch.waiting = undefined;
      wake();
    }
  }
}

/** The dealer that gives every open branch its `part` of every item. */
export function toAll<A, B>(
  capacity: number,
  part?: (item: A, branch: Branch<B>) => B,
): Dealer<A, B> {
  return {
    ready(branches) {
      for (const { queue } of branches) if (queue.length >= capacity) return false;
      return true;
    },
    deal(item, branches) {
      for (const branch of branches) {
        branch.queue.push(part ? part(item, branch) : item as unknown as B);
      }
      return true;
    },
  };
}

/** Makes `count` streams, and sends each item to the one whose position `choose` gives. */
export function routing<T, K>(
  input: Source<T>,
  key: Callback<T, K>,
  choose: (key: K) => number,
  count: number,
  capacity: number,
): ReadableStream<T>[] {
  const keyed = apply(input, key, (result, item): [number, T] => [choose(result), item]);
  const hub = new Hub<[number, T], T>(keyed, {
    deal([position, item]) {
      const { open, queue } = branches[position];
      if (queue.length >= capacity) return false;
      if (open) queue.push(item);
      return true;
    },
  });
  const branches: Branch<T>[] = Array.from({ length: count }, () => hub.add());
  return branches.map(({ stream }) => stream);
}
