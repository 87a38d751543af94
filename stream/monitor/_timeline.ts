// Charges each moment of a pipeline's life to one account: to the stage whose code is running, and
// otherwise to whatever the consumer is waiting for, which may be the consumer itself.
//
// Reading the clock at every change would cost more than quick stages do. So while changes come
// quickly, only a sample of them is timed, and the time between the samples is shared out as theirs
// was. A turn of the event loop ends such a gap, so a real wait is always timed.

import { nextTurn, timersAreFake } from "../base/turn.ts";

/** How many changes a sample has, and about how many are then left untimed. */
const SAMPLE = 64;
const GAP = 4096;
/** Changes are quick if they come more often than this. */
const QUICK_MS = 0.0005;
/** A short pipeline is timed throughout. */
const FIRST_SAMPLE = 4096;
/** A longer wait has had a turn of the event loop, and so is nothing like those in a gap. */
const SHORT_WAIT_MS = 0.1;
/** Recent time is halved when this much more has passed, with at least `RECENT_CHANGES` changes. */
const RECENT_MS = 1000;
const RECENT_CHANGES = 256;

/** One kind of time that was charged to a stage. */
class Tally {
  totalMs = 0;
  recentMs = 0;
  /** The recent part that was timed, and that says how to share out a gap. */
  sampledMs = 0;

  add(ms: number): void {
    this.totalMs += ms;
    this.recentMs += ms;
  }
}

export class Account {
  readonly work = new Tally();
  readonly wait = new Tally();
}

export class Timeline {
  /** The latest reading of the clock. It is behind by at most one gap. */
  now = 0;
  /** When a stage last did anything. */
  changedAt = 0;
  state: "unread" | "running" | "over" = "unread";
  #tallies: Tally[] = [];
  #gapListeners: ((begins: boolean) => void)[] = [];
  #findAwaited: () => Account | undefined;
  #working: Account | undefined;
  #awaited: Account | undefined;
  /** How many more changes go untimed. */
  #gapLeft = 0;
  #inGap = false;
  #gaps = 0;
  #sampleLeft = FIRST_SAMPLE;
  #sampleSize = FIRST_SAMPLE;
  #sampledFrom = 0;
  #halvedAt = 0;
  #changesSinceHalving = 0;
  #turnWatched = false;

  /** `findAwaited` gives nothing during one of Weir's own pauses. */
  constructor(findAwaited: () => Account | undefined) {
    this.#findAwaited = findAwaited;
  }

  newAccount(): Account {
    const account = new Account();
    this.#tallies.push(account.work, account.wait);
    return account;
  }

  /** `listener` is told when a gap begins and ends. */
  onGap(listener: (begins: boolean) => void): void {
    this.#gapListeners.push(listener);
  }

  /** A stage's code begins to run. Gives what `leave` needs. */
  enter(account: Account): Account | undefined {
    if (--this.#gapLeft < 0) this.#timeChange();
    const outer = this.#working;
    this.#working = account;
    return outer;
  }

  leave(outer: Account | undefined): void {
    if (--this.#gapLeft < 0) {
      this.#timeChange();
      if (!outer) this.#awaited = this.#findAwaited();
    }
    this.#working = outer;
  }

  /** Charges the time up to now, and looks again at what is awaited. */
  catchUp(): void {
    if (this.state !== "running") return;
    this.#charge();
    this.#awaited = this.#findAwaited();
  }

  stop(): void {
    this.catchUp();
    this.state = "over";
  }

  #timeChange(): void {
    this.#gapLeft = 0;
    if (this.state === "over") return;
    if (this.state === "unread") this.#start();
    this.#charge();
    this.changedAt = this.now;
    this.#changesSinceHalving++;
    this.#sampleLeft--;
    if (this.#sampleLeft > 0) return;
    const quick = this.now - this.#sampledFrom < this.#sampleSize * QUICK_MS;
    if (quick && !timersAreFake()) this.#beginGap();
    else this.#beginSample(SAMPLE);
  }

  #start(): void {
    this.state = "running";
    this.now = performance.now();
    this.#sampledFrom = this.now;
    this.#halvedAt = this.now;
  }

  #charge(): void {
    const before = this.now;
    this.now = performance.now();
    const ms = this.now - before;
    if (this.#inGap) return this.#endGap(ms);
    if (before - this.#halvedAt > RECENT_MS && this.#changesSinceHalving > RECENT_CHANGES) {
      this.#halve();
    }
    const tally = this.#working?.work ?? this.#awaited?.wait;
    tally?.add(ms);
    if (tally && (this.#working || ms < SHORT_WAIT_MS)) tally.sampledMs += ms;
  }

  #halve(): void {
    this.#halvedAt = this.now;
    this.#changesSinceHalving = 0;
    for (const tally of this.#tallies) {
      tally.recentMs /= 2;
      tally.sampledMs /= 2;
    }
  }

  #beginSample(size: number): void {
    this.#sampleSize = size;
    this.#sampleLeft = size;
    this.#sampledFrom = this.now;
  }

  #beginGap(): void {
    this.#inGap = true;
    for (const listener of this.#gapListeners) listener(true);
    // Its length varies, so that the samples do not keep step with a workload.
    this.#gaps++;
    this.#gapLeft = GAP / 2 + (this.#gaps * 997) % GAP;
    if (this.#turnWatched) return;
    this.#turnWatched = true;
    nextTurn(() => {
      this.#turnWatched = false;
      this.catchUp();
    });
  }

  #endGap(ms: number): void {
    this.#inGap = false;
    for (const listener of this.#gapListeners) listener(false);
    this.#gapLeft = 0;
    this.changedAt = this.now;
    let sampledMs = 0;
    for (const tally of this.#tallies) sampledMs += tally.sampledMs;
    for (const tally of this.#tallies) tally.add(ms * tally.sampledMs / (sampledMs || 1));
    // A gap that took too long has hidden something slow, which a long sample may catch next time.
    const hiddenMs = ms - 2 * GAP * QUICK_MS;
    this.#beginSample(hiddenMs > 0 ? ms / QUICK_MS : SAMPLE);
  }
}
