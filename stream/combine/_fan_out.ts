import { Deque } from "../base/deque.ts";
import { coalesce } from "../base/promises.ts";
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
import { HeldError } from "../parts/held_error.ts";
import type { Callback } from "../types.ts";

/** One reader of a fan-out, and the items that wait for it. */
export class Branch<T> {
  readonly queue = new Deque<T>();
  stream!: ReadableStream<T>;
  /** False once it has ended, after which it takes no items and holds nobody up. */
  open = true;
  waiting: Wake | undefined;
}

/** How a fan-out shares out its items. */
export interface Distributor<A, B> {
  /** Whether there is a point in pulling an item. */
  ready?(branches: readonly Branch<B>[]): boolean;
  /** Queues `item`, which `requester` pulled. If it returns false, it is given the item again later. */
  distribute(item: A, branches: readonly Branch<B>[], requester: Branch<B>): boolean;
}

/**
 * Feeds many streams from one source, which it pulls only for a branch that has nothing queued.
 * The source is cancelled when the last branch leaves.
 */
export class FanOut<A, B> {
  #source: Source<A>;
  #input: HeldError<A>;
  #distributor: Distributor<A, B>;
  #branches: Branch<B>[] = [];
  #waiting = new Deque<Branch<B>>();
  /** How many of those are about to be woken anyway. */
  #waking = 0;
  #held: Poll<A> = PENDING;
  /** Whether the input has said "pending" and not yet woken us. */
  #inputPending = false;
  #wakeAllSoon = coalesce(() => this.#wakeAll());
  #abandoned = false;

  constructor(source: Source<A>, distributor: Distributor<A, B>) {
    this.#source = source;
    this.#input = new HeldError(source);
    this.#distributor = distributor;
  }

  add(): Branch<B> {
    const branch = new Branch<B>();
    let drained = false;
    const step: Step<B> = (wake) => {
      while (branch.queue.length === 0) {
        if (this.#pull(branch)) continue;
        if (this.#input.ended || this.#abandoned) {
          drained = true;
          return this.#input.end();
        }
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

  /** Distributes one more item if it can. */
  #pull(requester: Branch<B>): boolean {
    let item = this.#held;
    if (isStatus(item)) {
      if (
        this.#inputPending || this.#abandoned || this.#distributor.ready?.(this.#branches) === false
      ) {
        return false;
      }
      item = this.#input.poll(this.#inputReady);
      if (isStatus(item)) {
        this.#inputPending = true;
        if (item === DONE) this.#changed();
        return false;
      }
    }
    const placed = this.#distributor.distribute(item, this.#branches, requester);
    this.#held = placed ? PENDING : item;
    if (placed) this.#changed();
    return placed;
  }

  #changed(): void {
    if (this.#waiting.length !== this.#waking) this.#wakeAllSoon();
  }

  #inputReady = (): void => {
    this.#inputPending = false;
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

/** The distributor that gives every open branch its `part` of every item. */
export function toAll<A, B>(
  capacity: number,
  part?: (item: A, branch: Branch<B>) => B,
): Distributor<A, B> {
  return {
    ready(branches) {
      for (const { queue } of branches) if (queue.length >= capacity) return false;
      return true;
    },
    distribute(item, branches) {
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
  const fanOut = new FanOut<[number, T], T>(keyed, {
    distribute([position, item]) {
      const { open, queue } = branches[position];
      if (queue.length >= capacity) return false;
      if (open) queue.push(item);
      return true;
    },
  });
  const branches: Branch<T>[] = Array.from({ length: count }, () => fanOut.add());
  return branches.map(({ stream }) => stream);
}
