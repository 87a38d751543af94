/** A double-ended queue on a ring that grows as needed. Every operation is O(1). */
export class Deque<T> {
  #ring: (T | undefined)[] = [undefined, undefined, undefined, undefined];
  #head = 0;
  length = 0;

  /** The item at `offset` from the front, which must be below `length`. */
  at(offset: number): T {
    return this.#ring[(this.#head + offset) & (this.#ring.length - 1)] as T;
  }

  push(item: T): void {
    if (this.length === this.#ring.length) this.#grow();
    this.#ring[(this.#head + this.length++) & (this.#ring.length - 1)] = item;
  }

  unshift(item: T): void {
    if (this.length === this.#ring.length) this.#grow();
    this.#head = (this.#head - 1) & (this.#ring.length - 1);
    this.#ring[this.#head] = item;
    this.length++;
  }

  /** Removes the front item. The queue must not be empty. */
  shift(): T {
    const item = this.#ring[this.#head] as T;
    this.#ring[this.#head] = undefined;
    this.#head = (this.#head + 1) & (this.#ring.length - 1);
    this.length--;
    return item;
  }

  /** Removes up to `count` items from the front. */
  take(count = Infinity): T[] {
    const items: T[] = [];
    while (this.length > 0 && items.length < count) items.push(this.shift());
    return items;
  }

  #grow(): void {
    const ring = new Array<T | undefined>(this.length * 2).fill(undefined);
    for (let i = 0; i < this.length; i++) ring[i] = this.at(i);
    this.#ring = ring;
    this.#head = 0;
  }
}
