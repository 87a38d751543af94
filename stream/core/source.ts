import { onAbort } from "../base/abort.ts";
import { type Deferred, deferred, isThenable, noop, soon } from "../base/promises.ts";
import { suppress } from "../base/suppressed.ts";
import type { Outcome } from "../types.ts";
import { budget, mustYield } from "./budget.ts";

/** No item yet: `wake` will be called when it is worth polling again. */
export const PENDING: unique symbol = /* @__PURE__ */ Symbol();
/** No more items. */
export const DONE: unique symbol = /* @__PURE__ */ Symbol();

export type Status = typeof PENDING | typeof DONE;
export type Poll<T> = T | Status;

/** Asks for another poll, and may make it at once. It may be spurious. */
export type Wake = () => void;
/** A stage's own logic: gives its next item, or throws its error. */
export type Step<T> = (wake: Wake) => Poll<T>;

/** Something that a source must stop when it ends. A rejection is a failed clean-up. */
export interface Resource {
  cancel(reason: unknown): unknown;
}

export function isStatus(value: unknown): value is Status {
  // Comparing a value of unknown type is slow; asking for its type is not.
  return typeof value === "symbol" && (value === PENDING || value === DONE);
}

const IDLE = 0, POLLING = 1, ENDED = 2, FAILED = 3, CANCELLED = 4;

/**
 * One stage of a pipeline: a step function, and the resources that it owns.
 *
 * However a source ends, it cancels all that it owns, once, and then runs its deferred actions.
 * - When the step returns `DONE`, `poll` reports that after the clean-up, or throws its failure.
 * - When the step throws, `poll` throws at once, so that other branches stop without delay. Whoever
 *   reports the error to the user awaits `cancel` first.
 * - After a cancel, `poll` is pending for good.
 */
export class Source<T> implements Resource {
  /** Set for a stage whose work a later one, the `tail`, may be doing: see `apply`. */
  run: { tail: Source<unknown> | undefined } | undefined;
  #state = IDLE;
  #step: Step<T>;
  #waker: Wake = noop;
  #owned = new Set<Resource>();
  #actions: ((outcome: Outcome) => unknown)[] = [];
  #reason: unknown;
  #failure: { error: unknown } | undefined;
  #clean = false;
  #cleaned: Deferred<void> | undefined;

  /** `setup` must not poll: nothing may run before the first read. */
  constructor(setup: (self: Source<T>) => Step<T>, input?: Resource) {
    if (input) this.own(input);
    this.#step = setup(this);
  }

  poll(wake: Wake): Poll<T> {
    if (this.#state !== IDLE) return this.#report(wake);
    if (--budget.fuel < 0 && mustYield(wake)) return PENDING;
    this.#state = POLLING;
    let item: Poll<T> = PENDING;
    try {
      item = this.#step(wake);
    } catch (error) {
      this.#threw(error);
    }
    if (this.#state !== POLLING) return this.#report(wake);
    this.#state = IDLE;
    if (typeof item !== "symbol") return item;
    if (item === PENDING) this.#waker = wake;
    if (item !== DONE) return item;
    this.#end(ENDED, undefined);
    return this.#report(wake);
  }

  /** Whether this source has yet to end. */
  get open(): boolean {
    return this.#state <= POLLING;
  }

  /** Wakes the consumer. For promise and timer callbacks, which never run inside a poll. */
  readonly wake: Wake = () => this.#waker();

  /** Wakes the consumer from code that might be running inside a poll. */
  wakeSoon(): void {
    soon(this.wake);
  }

  own<R extends Resource>(resource: R): R {
    this.#owned.add(resource);
    return resource;
  }

  disown(resource: Resource): void {
    this.#owned.delete(resource);
  }

  /** Runs `action` at the end, after all that is owned has stopped and earlier actions are over. */
  defer(action: (outcome: Outcome) => unknown): void {
    if (this.#clean) action(this.#outcome());
    else this.#actions.push(action);
  }

  /** Makes this source fail with the reason of `signal`, even while nobody is reading it. */
  abortOn(signal: AbortSignal | undefined): this {
    if (!signal) return this;
    if (this.run && this.run.tail !== this) return this.run.tail!.abortOn(signal), this;
    this.run = undefined;
    if (signal.aborted) this.fail(signal.reason);
    else if (this.open) {
      this.own({ cancel: onAbort(signal, (reason) => this.fail(reason)) });
    }
    return this;
  }

  /** Ends this source with `error` from outside its step. */
  fail(error: unknown): void {
    if (!this.open) return;
    this.#failure = { error };
    this.#end(FAILED, error);
    this.wakeSoon();
  }

  /** Stops this source. Returns nothing when the clean-up is already over and went well. */
  cancel(reason?: unknown): Promise<void> | undefined {
    if (this.open) this.#end(CANCELLED, reason);
    else if (this.#state === FAILED) suppress(reason, this.#failure!.error);
    if (this.#clean && (this.#state === FAILED || !this.#failure)) return;
    if (!this.#cleaned) {
      this.#cleaned = deferred();
      // A caller may start a cancel and leave it to the owner to await.
      this.#cleaned.promise.catch(noop);
      if (this.#clean) this.#finish();
    }
    return this.#cleaned.promise;
  }

  #report(wake: Wake): Status {
    if (this.#state === ENDED && this.#clean) {
      if (!this.#failure) return DONE;
      this.#state = FAILED;
      this.#cleaned = undefined;
    }
    if (this.#state === FAILED) throw this.#failure!.error;
    // A wake that came from inside a poll is put off until that has returned.
    if (this.#state === POLLING) soon(wake);
    this.#waker = wake;
    return PENDING;
  }

  #threw(error: unknown): void {
    if (this.open) {
      this.#state = IDLE;
      this.#failure = { error };
      this.#end(FAILED, error);
    } else if (error !== this.#reason) this.#note(error);
  }

  #note(error: unknown): void {
    if (this.#failure) suppress(this.#failure.error, error);
    else this.#failure = { error };
  }

  #outcome(): Outcome {
    if (this.#state === CANCELLED) return { kind: "cancel", reason: this.#reason };
    return this.#failure ? { kind: "error", error: this.#failure.error } : { kind: "end" };
  }

  #end(state: number, reason: unknown): void {
    const inStep = this.#state === POLLING;
    this.#state = state;
    this.#reason = reason;
    if (!inStep) return this.#release();
    // The step is still running and may yet start something. Only its inputs can stop now.
    for (const input of this.#owned) if (input instanceof Source) input.cancel(reason);
    soon(() => this.#release());
  }

  #release(): void {
    let left = 1;
    const released = (): void => void (--left || this.#finish());
    for (const resource of this.#owned) {
      if (this.#start(() => resource.cancel(this.#reason), released)) left++;
    }
    this.#owned.clear();
    released();
  }

  #finish(): void {
    for (let action; (action = this.#actions.shift());) {
      if (this.#start(() => action!(this.#outcome()), () => this.#finish())) return;
    }
    this.#clean = true;
    if (this.#failure && this.#state !== FAILED) this.#cleaned?.reject(this.#failure.error);
    else this.#cleaned?.resolve();
    if (this.#state === ENDED && this.#waker !== noop) this.wakeSoon();
  }

  /** Runs one piece of clean-up. Returns true if it is async, and then calls `next` after it. */
  #start(cleanup: () => unknown, next: () => void): boolean {
    try {
      const result = cleanup();
      if (!isThenable(result)) return false;
      Promise.resolve(result).then(next, (error) => (this.#note(error), next()));
      return true;
    } catch (error) {
      this.#note(error);
      return false;
    }
  }
}
