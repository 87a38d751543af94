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

/** The options of something that queues items. */
export interface CapacityOptions {
  /** The most items that a queue holds. The default is 16. */
  capacity?: number | undefined;
}

/** How items are ordered. By default they are their own keys: numbers, bigints, strings or dates. */
export interface OrderOptions<T, K> {
  /** Gives the value that an item is ordered by. */
  key?: ((item: T) => K) | undefined;
  /** Orders two keys, as for `Array.prototype.sort`. */
  compare?: ((a: K, b: K) => number) | undefined;
}

/** A sequence that is read from both ends. Iterating it reads from the front. */
export interface DoubleEnded<T> extends AsyncIterable<T> {
  /** Takes the item at the front. */
  next(): Promise<IteratorResult<T, undefined>>;
  /** Takes the item at the back. */
  nextBack(): Promise<IteratorResult<T, undefined>>;
  /** Drops `index` items from the back, and takes the next. */
  nthBack(index: number, options?: AbortOptions): Promise<T | undefined>;
  /** Takes items from the back until `predicate` accepts one, and gives that. */
  rfind(predicate: Callback<T, unknown>, options?: AbortOptions): Promise<T | undefined>;
  /** Folds all that is left, from the back. */
  rfold<A>(initial: A, fn: Reducer<T, A>, options?: AbortOptions): Promise<A>;
  /** A stream that takes items from the back. What it does not read is left. */
  reversed(): ReadableStream<T>;
}
