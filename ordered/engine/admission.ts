import { check, checkNumber } from "../../stream/base/check.ts";
import { Deque } from "../../stream/base/deque.ts";
import { isThenable } from "../../stream/base/promises.ts";
import type { Limits } from "./limits.ts";
import type { Slot } from "./slot.ts";

/** Decides when a pulled item may start: when its weight fits the budget, and its key is free. */
export class Admission<A, B> {
  /** Items that wait only for a free slot. */
  readonly ready = new Deque<Slot<A, B>>();
  /** Whether there are no keys or weights, so that any item may start. */
  readonly open: boolean;
  #limits: Limits<A>;
  /** For each key that is in use, the items that wait behind the one that has it. */
  #keys = new Map<unknown, Deque<Slot<A, B>> | undefined>();
  #load = 0;
  #admitted = 0;
  #overweight: Slot<A, B> | undefined;

  constructor(limits: Limits<A>) {
    this.#limits = limits;
    this.open = !limits.key && !limits.weight;
  }

  /** Whether an item is waiting for the budget, so that no other may be pulled. */
  get full(): boolean {
    return this.#overweight !== undefined;
  }

  /** Throws, and admits nothing, if the user's `key` or `weight` fails. */
  add(slot: Slot<A, B>): void {
    const { action, key, weight } = this.#limits;
    if (key) {
      slot.key = key(slot.item);
      if (isThenable(slot.key)) check(false, action, "key must not be async", slot.key);
    }
    if (!weight) return this.#admit(slot);
    const amount = weight(slot.item);
    checkNumber(
      Number.isFinite(amount) && amount >= 0,
      action,
      "weight must give a number from 0 up",
      amount,
    );
    slot.weight = amount;
    this.#overweight = slot;
    this.#weigh();
  }

  /** The slot's call has ended. */
  settled(slot: Slot<A, B>): void {
    if (!this.#limits.key) return;
    const behind = this.#keys.get(slot.key);
    // It has waited longer than any other, and may be what the consumer is waiting for.
    if (behind?.length) this.ready.unshift(behind.shift());
    else this.#keys.delete(slot.key);
  }

  /** The slot's result has been handed on. */
  left(slot: Slot<A, B>): void {
    if (slot.weight === undefined) return;
    // Rounding must not build up over an endless stream.
    this.#load = --this.#admitted === 0 ? 0 : this.#load - slot.weight;
    this.#weigh();
  }

  #weigh(): void {
    const slot = this.#overweight;
    if (!slot || (this.#admitted > 0 && this.#load + slot.weight! > this.#limits.maxWeight)) return;
    this.#overweight = undefined;
    this.#load += slot.weight!;
    this.#admitted++;
    this.#admit(slot);
  }

  #admit(slot: Slot<A, B>): void {
    if (this.#limits.key) {
      const busy = this.#keys.has(slot.key);
      const behind = busy ? this.#keys.get(slot.key) ?? new Deque() : undefined;
      this.#keys.set(slot.key, behind);
      if (behind) return behind.push(slot);
    }
    this.ready.push(slot);
  }
}
