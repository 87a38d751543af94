// A pipeline recurses by opening an input that opens another: to retry, or to get the next page. Each
// item would then cross every level that came before. So an `Opened` that lies deep takes the rest
// of its input in that input's place, as often as there is one, and the levels between are freed.

import { Call, isAbortOf } from "../core/call.ts";
import { stack } from "../core/consumer.ts";
import { DONE, isStatus, isWaiting, PENDING, type Poll, type Wake } from "../core/poll.ts";
import { type Resource, type Rest, Source } from "../core/source.ts";
import { Waiter } from "../core/waiter.ts";

/** Above this depth nothing is shortened, so that ordinary pipelines cannot tell. */
const RECURSION_DEPTH = 48;
/** Of the calls of the levels that were freed, this many of the latest still get their abort. */
const KEPT_CALLS = 32;

/** The input that a call gives. The call counts as running until that input has ended. */
export class Opened<T> implements Resource {
  #self: Source<T>;
  #call: Call;
  #open: () => Source<T> | Promise<Source<T>>;
  #inner: Source<T> | undefined;
  #opening: { waiter: Waiter<void>; done: Promise<void> } | undefined;
  #running = false;
  #deep = false;
  #laterCalls: readonly Call[] = [];

  constructor(self: Source<T>, call: Call, open: () => Source<T> | Promise<Source<T>>) {
    this.#self = self;
    this.#call = call;
    this.#open = open;
    self.own(this);
    self.offerRest(() => this.#release());
  }

  poll(wake: Wake): Poll<T> {
    // It stays false if this throws.
    this.#running = false;
    if (!this.#inner && !this.#opening) this.#begin();
    const waiter = this.#opening?.waiter;
    const item = waiter?.busy && waiter.poll() === PENDING ? PENDING : this.#pollInner(wake);
    this.#running = !isStatus(item) || item !== DONE;
    return item;
  }

  cancel(reason: unknown): Promise<void> | undefined {
    return this.#running ? this.#stop(reason) : this.#inner?.cancel(reason);
  }

  #begin(): void {
    this.#deep = stack.depth >= RECURSION_DEPTH;
    const inner = this.#open();
    if (inner instanceof Source) return this.#adopt(inner);
    const done = inner.then((source) => this.#adopt(source));
    this.#opening = { waiter: new Waiter(this.#self), done };
    this.#opening.waiter.start(done);
  }

  #adopt(inner: Source<T>): void {
    this.#inner = inner;
    inner.attach(this.#self.consumer!);
  }

  #pollInner(wake: Wake): Poll<T> {
    while (true) {
      const item = this.#inner!.poll(wake);
      // A source that has taken another's place has yet to learn whom to wake.
      const shortened = this.#deep && this.#shorten(wake);
      if (!shortened || !isWaiting(item)) return item;
    }
  }

  #shorten(wake: Wake): boolean {
    const before = this.#inner;
    while (true) {
      const rest = this.#inner!.handOver(wake);
      if (!rest) return this.#inner !== before;
      this.#inner = rest.source;
      this.#laterCalls = [...this.#laterCalls, ...rest.calls].slice(-KEPT_CALLS);
    }
  }

  #release(): Rest<T> | undefined {
    const source = this.#inner;
    if (!source) return;
    this.#inner = undefined;
    this.#running = false;
    return { source, calls: [this.#call, ...this.#laterCalls] };
  }

  async #stop(reason: unknown): Promise<void> {
    for (const call of [this.#call, ...this.#laterCalls]) Call.abort(call, reason);
    try {
      // An input that arrives after the cancel is cancelled too.
      if (this.#opening?.waiter.running) await this.#opening.done;
      await this.#inner?.cancel(reason);
    } catch (error) {
      if (!isAbortOf(reason, error)) throw error;
    }
  }
}
