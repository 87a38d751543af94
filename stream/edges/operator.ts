import { checkSignal } from "../base/check.ts";
import { apply, type Decide } from "../core/apply.ts";
import { Source, type Step } from "../core/source.ts";
import type { Callback, Operator } from "../types.ts";
import type { Marked } from "../watermark.ts";
import { Inlet } from "./inlet.ts";
import { PIPE, type Pipeable, WeirStream } from "./weir_stream.ts";

/** What an operator is, inside. */
export type Transform<A, B> = (input: Source<A>) => Source<B>;

/** Both ends are made on first use: a fused pipeline never needs the writable one. */
class Pair<A, B> implements Operator<A, B>, Pipeable<A, B> {
  #transform: Transform<A, B>;
  #output: Source<B> | undefined;
  #readable: ReadableStream<B> | undefined;
  #inlet: Inlet<A> | undefined;
  #fused = false;

  constructor(transform: Transform<A, B>) {
    this.#transform = transform;
  }

  get readable(): ReadableStream<B> {
    const inlet = this.#inlet;
    // A native `pipeThrough` would accept a spent pair and lose its data. It refuses a locked one.
    if (inlet?.touched && !inlet.source.open && !inlet.writable.locked) inlet.writable.getWriter();
    return this.#readable ?? this.#build((this.#inlet ??= new Inlet()).source);
  }

  get writable(): WritableStream<A> {
    const { writable } = this.#inlet ??= new Inlet();
    if (this.#fused && !writable.locked) writable.getWriter();
    if (!this.#readable) this.#build(this.#inlet.source);
    return writable;
  }

  get used(): boolean {
    const inlet = this.#inlet;
    return this.#fused ||
      (!!inlet && (inlet.writable.locked || (inlet.touched && !inlet.source.open)));
  }

  #build(input: Source<A>): ReadableStream<B> {
    return this.#readable = new WeirStream(this.#output = this.#transform(input));
  }

  [PIPE](stream: ReadableStream<A>, options: StreamPipeOptions, native: () => void): void {
    const { preventAbort, preventCancel, preventClose, signal } = options;
    const inlet = this.#inlet;
    checkSignal("pipe", signal);
    if (this.used) {
      throw new TypeError("Cannot pipe: this operator is already used; make one for each pipeline");
    }
    if (preventAbort || preventClose || (inlet && !inlet.fresh)) native();
    else {
      const input = WeirStream.open(stream, preventCancel);
      this.#fused = true;
      if (inlet) inlet.connect(input);
      else this.#build(input);
    }
    if (!preventAbort) this.#output!.abortOn(signal);
  }
}

/** Makes the pair for `pipeThrough` from a function of sources. */
export function operator<A, B>(transform: Transform<A, B>): Operator<A, B> {
  return new Pair(transform);
}

/** Makes an operator of one stage, which owns its input. */
export function stage<A, B>(setup: (input: Source<A>, self: Source<B>) => Step<B>): Operator<A, B> {
  return new Pair((input) => new Source((self) => setup(input, self), input));
}

/** Whether a pair, Weir's or not, is already part of a pipeline. */
export function isUsed(pair: Operator<unknown, unknown>): boolean {
  return pair instanceof Pair ? pair.used : pair.writable.locked;
}

/** The operator of one `apply` stage that lets watermarks by. */
export function mapping<A, R, B, K>(
  callback: Callback<A, R>,
  decide?: Decide<A, R, B>,
): Marked<A, B, K> {
  return operator<A, B>((input) => apply(input, callback, decide, true)) as Marked<A, B, K>;
}
