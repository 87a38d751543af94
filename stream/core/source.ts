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

const IDLE = 0;
const POLLING = 1;
const ENDED = 2;
const FAILED = 3;
const CANCELLED = 4;

/**
 * One stage of a pipeline: a step function, and the resources that it owns.
 *
 * ```text
 * State          Event                            Next state   `poll` gives
 * IDLE           poll                             POLLING
 * POLLING        step gives an item or PENDING    IDLE         that
 * POLLING        step gives DONE                  ENDED        PENDING until clean, then DONE
 * POLLING        step throws                      FAILED       the error, at once
 * POLLING        poll, from inside the step       POLLING      PENDING, and a wake afterwards
 * IDLE, POLLING  fail                             FAILED       the error, at once
 * IDLE, POLLING  cancel                           CANCELLED    PENDING, for good
 * ENDED          poll, after a failed clean-up    FAILED       that failure
 * ```
 *
 * Leaving IDLE and POLLING starts the clean-up, which runs once: all that the source owns is
 * cancelled, then its deferred actions run in order, and then it is clean. An error is thrown before
 * that, so that other branches stop without delay. Whoever reports it to the user awaits `cancel`.
 */
export class Source<T> implements Resource {
  #state = IDLE;
  #step: Step<T>;
  /** The wake of the last poll that had to wait. */
  #waker: Wake = noop;
  #owned = new Set<Resource>();
  #actions: ((outcome: Outcome) => unknown)[] = [];
  /** What the resources are cancelled with. */
  #reason: unknown;
  /** The first error, of the step or of the clean-up. */
  #failure: { error: unknown } | undefined;
  #clean = false;
  /** What `cancel` has handed out. */
  #cleaned: Deferred<void> | undefined;

  /** `setup` must not poll: nothing may run before the first read. */
  constructor(setup: (self: Source<T>) => Step<T>, input?: Resource) {
    if (input) this.own(input);
    this.#step = setup(this);
  }

  poll(wake: Wake): Poll<T> {
    if (this.#state !== IDLE) return this.#pollWithoutStep(wake);
    if (--budget.fuel < 0 && mustYield(wake)) return PENDING;
    this.#state = POLLING;
    let item: Poll<T> = PENDING;
    try {
      item = this.#step(wake);
    } catch (error) {
      this.#stepThrew(error);
    }
    if (this.#state !== POLLING) return this.#pollWithoutStep(wake);
    this.#state = IDLE;
    if (typeof item !== "symbol") return item;
    if (item === PENDING) this.#waker = wake;
    if (item !== DONE) return item;
    this.#end(ENDED, undefined);
    return this.#pollWithoutStep(wake);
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
    if (signal?.aborted) this.fail(signal.reason);
    else if (signal && this.open) {
      const unwatch = onAbort(signal, (reason) => this.fail(reason));
      this.own({ cancel: unwatch });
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
    if (this.#clean && !this.#cleanupFailed) return;
    if (!this.#cleaned) {
      this.#cleaned = deferred();
      // A caller may start a cancel and leave it to the owner to await.
      this.#cleaned.promise.catch(noop);
      if (this.#clean) this.#settleCleaned();
    }
    return this.#cleaned.promise;
  }

  /** Whether there is a failure that no poll has thrown, which `cancel` must then report. */
  get #cleanupFailed(): boolean {
    return this.#failure !== undefined && this.#state !== FAILED;
  }

  /** The rows of the table in which the step does not run, or has just ended the source. */
  #pollWithoutStep(wake: Wake): Status {
    if (this.#state === ENDED && this.#clean) {
      if (!this.#failure) return DONE;
      this.#failWithCleanupError();
    }
    if (this.#state === FAILED) throw this.#failure!.error;
    if (this.#state === POLLING) soon(wake);
    this.#waker = wake;
    return PENDING;
  }

  /** The poll is about to throw the error, so a later `cancel` must not report it again. */
  #failWithCleanupError(): void {
    this.#state = FAILED;
    this.#cleaned = undefined;
  }

  #stepThrew(error: unknown): void {
    if (this.open) {
      this.#state = IDLE;
      this.#failure = { error };
      this.#end(FAILED, error);
    } else if (error !== this.#reason) this.#addFailure(error);
  }

  #addFailure(error: unknown): void {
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
    if (!inStep) return this.#cancelOwned();
    // The step is still running and may yet start something. Only its inputs can stop now.
    for (const input of this.#owned) if (input instanceof Source) input.cancel(reason);
    soon(() => this.#cancelOwned());
  }

  #cancelOwned(): void {
    // This loop counts as one, so that the actions cannot start before it is over.
    let unfinished = 1;
    const finishOne = (): void => {
      unfinished--;
      if (unfinished === 0) this.#runActions();
    };
    for (const resource of this.#owned) {
      const isAsync = this.#startCleanup(() => resource.cancel(this.#reason), finishOne);
      if (isAsync) unfinished++;
    }
    this.#owned.clear();
    finishOne();
  }

  #runActions(): void {
    while (this.#actions.length > 0) {
      const action = this.#actions.shift()!;
      const isAsync = this.#startCleanup(() => action(this.#outcome()), () => this.#runActions());
      if (isAsync) return;
    }
    this.#clean = true;
    this.#settleCleaned();
    if (this.#state === ENDED && this.#waker !== noop) this.wakeSoon();
  }

  #settleCleaned(): void {
    if (this.#cleanupFailed) this.#cleaned?.reject(this.#failure!.error);
    else this.#cleaned?.resolve();
  }

  /** Runs one piece of clean-up. Returns true if it is async, and then calls `next` after it. */
  #startCleanup(cleanup: () => unknown, next: () => void): boolean {
    try {
      const result = cleanup();
      if (!isThenable(result)) return false;
      Promise.resolve(result).then(next, (error) => {
        this.#addFailure(error);
        next();
      });
      return true;
    } catch (error) {
      this.#addFailure(error);
      return false;
    }
  }
}
