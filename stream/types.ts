/** What a callback is told about its call. */
export interface Context {
  /**
   * Aborts when the pipeline is cancelled while this call is running, and never after the call has
   * settled. It is made on first use, so a callback that ignores it pays nothing.
   */
  readonly signal: AbortSignal;
  /** The position of the item in the callback's input, from 0. */
  readonly index: number;
}

/** A function that is called once for each item. It may be sync or async. */
export type Callback<T, R> = (item: T, context: Context) => R | PromiseLike<R>;

/** A function that folds one more item into an accumulator. It may be sync or async. */
export type Reducer<T, A> = (accumulator: A, item: T, context: Context) => A | PromiseLike<A>;

/** Anything that Weir can read items from. */
export type Input<T> = ReadableStream<T> | AsyncIterable<T> | Iterable<T | PromiseLike<T>>;

/** An input, or a function that opens one at the first read and is told when to stop. */
export type LazyInput<T> = Input<T> | ((signal: AbortSignal) => Input<T> | PromiseLike<Input<T>>);

/** The type of the items of an input. */
export type ItemOf<I> = I extends ReadableStream<infer T> ? T
  : I extends AsyncIterable<infer T> | Iterable<infer T> ? Awaited<T>
  : I extends (signal: AbortSignal) => infer R ? ItemOf<Awaited<R>>
  : never;

/** A stage for `pipeThrough`. Each one serves a single pipeline. */
export interface Operator<In, Out> {
  /** The end that gives the results. */
  readonly readable: ReadableStream<Out>;
  /** The end that takes the items. */
  readonly writable: WritableStream<In>;
}

/** The options of a call that can be stopped. */
export interface AbortOptions {
  /** Stops the work. The call rejects with the signal's reason once clean-up is over. */
  signal?: AbortSignal | undefined;
}

/** How a stream came to its end. */
export type Outcome =
  | { readonly kind: "end" }
  | { readonly kind: "error"; readonly error: unknown }
  | { readonly kind: "cancel"; readonly reason: unknown };
