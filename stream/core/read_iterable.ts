import { Call } from "./call.ts";
import { isThenable, noop } from "./promises.ts";
import { DONE, isStatus, type Poll, Source } from "./source.ts";
import { Waiter } from "./waiter.ts";

/** Makes a source of `next`'s results, awaiting those that are promises. */
function awaiting<T>(next: () => Poll<T | PromiseLike<T>>, input?: Iterator<unknown>): Source<T> {
  return new Source<T>((self) => {
    let waiter: Waiter<T> | undefined;
    return () => {
      if (waiter !== undefined && waiter.busy) return waiter.poll();
      const item = next();
      return isThenable(item) ? (waiter ??= new Waiter<T>(self)).start(item as Promise<T>) : item;
    };
  }, input && { cancel: () => input.return?.() });
}

export function readArray<T>(array: readonly (T | PromiseLike<T>)[]): Source<T> {
  // A promise may reject before its turn, or never get one.
  if (array[0] instanceof Promise || array.at(-1) instanceof Promise) {
    for (const item of array) if (item instanceof Promise) item.catch(noop);
  }
  let index = 0;
  return awaiting(() => index < array.length ? array[index++] : DONE);
}

/** Until it is opened, only an iterable that is its own iterator can have anything to close. */
function unopened<I>(iterable: object): I | undefined {
  return "next" in iterable ? iterable as I : undefined;
}

export function readIterable<T>(iterable: Iterable<T | PromiseLike<T>>): Source<T> {
  let iterator: Iterator<T | PromiseLike<T>> | undefined;
  let open = unopened<Iterator<unknown>>(iterable);
  return awaiting(() => {
    // An iterator that ends or throws has closed itself.
    open = undefined;
    const next = (iterator ??= iterable[Symbol.iterator]()).next();
    if (next.done) return DONE;
    open = iterator;
    return next.value;
  }, { return: () => open?.return?.() } as Iterator<unknown>);
}

/** `call` made the iterable. If that has a signal to obey, a pending `next()` is waited for. */
export function readAsyncIterable<T>(iterable: AsyncIterable<T>, call?: Call): Source<T> {
  return new Source<T>((self) => {
    let iterator: AsyncIterator<T> | undefined;
    let open = unopened<AsyncIterator<T>>(iterable);
    let pending: Promise<IteratorResult<T>> | undefined;
    let excused = false;
    const waiter = new Waiter<IteratorResult<T>>(self);
    const value = new Waiter<T>(self);
    self.defer(async () => {
      if (!waiter.running) return void await open?.return?.();
      // A generator that is stuck in `await` queues `return()` behind it, maybe for ever.
      const closing = (async () => await open?.return?.())();
      closing.catch(noop);
      if (!call || !Call.watched(call)) return;
      await pending!.finally(() => closing).catch((error) => excused || Promise.reject(error));
    });
    return () => {
      if (value.busy) return value.poll();
      if (!waiter.busy) {
        open = iterator ??= iterable[Symbol.asyncIterator]();
        pending = Promise.resolve(iterator.next());
        if (call) pending.catch((error) => excused = Call.excused(call, error));
        return waiter.start(pending);
      }
      if (!waiter.running) open = undefined;
      const next = waiter.poll();
      if (isStatus(next)) return next;
      if (next.done) return DONE;
      open = iterator;
      return isThenable(next.value) ? value.start(next.value) : next.value;
    };
  });
}
