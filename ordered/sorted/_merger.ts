import { Deque } from "../../stream/base/deque.ts";
import { Heap } from "../../stream/base/heap.ts";
import {
  DONE,
  isStatus,
  PENDING,
  type Poll,
  type Source,
  type Wake,
} from "../../stream/core/source.ts";
import { Alarm } from "../../stream/parts/alarm.ts";
import { isWatermark, type Watermark } from "../../stream/watermark.ts";
import { Asker } from "./_ordered_input.ts";

/** An item that came after its place had been passed. */
export interface LateItem<K> {
  /** The position of its input in the list. */
  input: number;
  /** Its key. */
  key: K;
  /** The later key that was already handed on, or that its input gave as a watermark. */
  previous: K;
}

/** The checked options of a sorted merge. */
export interface MergeRules<T, K> {
  key(item: T): K;
  compare(a: K, b: K): number;
  idleMs: number | undefined;
  /** Says whether to pass an item that is out of order, or throws. */
  passes(item: T, late: LateItem<K>): boolean;
}

/** Where a lane's entry sorts among equal keys. */
const ITEM = 0;
/** A watermark that may be followed at once by an item with its key, which would win the tie. */
const FRESH_MARK = 1;
/** A watermark with nothing behind it: items with its key go first. */
const LAST_MARK = 2;

interface Lane<T, K> {
  position: number;
  source: Source<T | Watermark<K>>;
  asker: Asker<T, K> | undefined;
  wake: Wake;
  /** A lane is in the heap, or else nothing is known of its next key and it blocks, unless idle. */
  state: "heap" | "blocking" | "idle" | "done";
  due: boolean;
  kind: number;
  key: K;
  item: T | undefined;
  mark: Watermark<K> | undefined;
}

/** A k-way merge in which a watermark is an entry of the heap that is never handed on. */
export class SortedMerge<T, K> {
  #rules: MergeRules<T, K>;
  #heap: Heap<Lane<T, K>>;
  #lanes: Lane<T, K>[];
  #asked: Lane<T, K>[];
  #due = new Deque<Lane<T, K>>();
  #alarm: Alarm;
  #blocking: number;
  #live: number;
  #last: { key: K } | undefined;

  constructor(
    self: Source<T>,
    inputs: (Source<T | Watermark<K>> | Asker<T, K>)[],
    rules: MergeRules<T, K>,
  ) {
    this.#rules = rules;
    this.#alarm = new Alarm(self);
    this.#heap = new Heap((a, b) =>
      (rules.compare(a.key, b.key) || (a.kind >> 1) - (b.kind >> 1) || a.position - b.position) < 0
    );
    this.#blocking = this.#live = inputs.length;
    this.#lanes = inputs.map((input, position) => {
      const asker = input instanceof Asker ? input : undefined;
      const lane: Lane<T, K> = {
        position,
        source: self.own(asker?.source ?? input as Source<T>),
        asker,
        wake: () => (this.#schedule(lane), self.wake()),
        state: "blocking",
        due: false,
        kind: ITEM,
        key: undefined as K,
        item: undefined,
        mark: undefined,
      };
      this.#schedule(lane);
      return lane;
    });
    this.#asked = this.#lanes.filter(({ asker }) => asker);
  }

  poll(): Poll<T> {
    while (true) {
      while (this.#due.length > 0) {
        const late = this.#read(this.#due.shift());
        if (!isStatus(late)) return late;
      }
      if (this.#blocking > 0 && !this.#giveUp()) {
        for (const { asker } of this.#asked) asker!.ask(this.#heap.top?.key);
        return PENDING;
      }
      this.#alarm.cancel();
      const lane = this.#heap.top;
      if (!lane) return this.#live > 0 ? PENDING : DONE;
      const { kind, key, item } = lane;
      this.#pop();
      if (kind === ITEM) {
        (this.#last ??= { key }).key = key;
        return item as T;
      }
      // Inputs that stand at one key must all be read: any of them may be the one to move on.
      while (
        kind === LAST_MARK && this.#heap.top && this.#rules.compare(this.#heap.top.key, key) <= 0
      ) this.#pop();
    }
  }

  #schedule(lane: Lane<T, K>): void {
    if (!lane.due) this.#due.push(lane);
    lane.due = true;
  }

  #pop(): void {
    const lane = this.#heap.top!;
    this.#heap.pop();
    lane.item = undefined;
    this.#move(lane, "blocking");
    this.#schedule(lane);
  }

  #move(lane: Lane<T, K>, state: Lane<T, K>["state"]): void {
    this.#blocking += Number(state === "blocking") - Number(lane.state === "blocking");
    lane.state = state;
    if (state === "heap") this.#heap.push(lane);
  }

  /** Reads a lane's next entry. Gives an item only if that is late and must pass at once. */
  #read(lane: Lane<T, K>): Poll<T> {
    lane.due = false;
    if (lane.state === "heap" || lane.state === "done") return PENDING;
    lane.asker?.ask(this.#heap.top?.key);
    const item = lane.source.poll(lane.wake);
    if (isStatus(item)) {
      if (item === DONE) this.#live--, this.#move(lane, "done");
      else if (lane.kind === FRESH_MARK) lane.kind = LAST_MARK, this.#move(lane, "heap");
      return PENDING;
    }
    if (isWatermark(item)) {
      if (!lane.mark || this.#rules.compare(item.key, lane.mark.key) > 0) lane.mark = item;
      lane.key = lane.mark.key;
      lane.kind = lane.asker ? LAST_MARK : FRESH_MARK;
    } else {
      const key = this.#rules.key(item);
      const floor = this.#above(key, this.#last) ?? this.#above(key, lane.mark);
      if (floor) {
        this.#schedule(lane);
        return this.#rules.passes(item, { input: lane.position, key, previous: floor.key })
          ? item
          : PENDING;
      }
      lane.key = key;
      lane.item = item;
      lane.kind = ITEM;
    }
    this.#move(lane, "heap");
    return PENDING;
  }

  #above(key: K, floor: { key: K } | undefined): { key: K } | undefined {
    return floor && this.#rules.compare(key, floor.key) < 0 ? floor : undefined;
  }

  /** Stops waiting for the lanes that block, once they have held another up for `idleMs`. */
  #giveUp(): boolean {
    const { idleMs } = this.#rules;
    if (idleMs === undefined || !this.#heap.top) return false;
    if (!this.#alarm.armed) this.#alarm.set(idleMs);
    if (!this.#alarm.rang) return false;
    for (const lane of this.#lanes) if (lane.state === "blocking") this.#move(lane, "idle");
    return true;
  }
}
