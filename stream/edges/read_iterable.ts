import { isThenable, noop } from "../base/promises.ts";
import { Call } from "../core/call.ts";
import { DONE, isStatus } from "../core/poll.ts";
import { Source } from "../core/source.ts";
import { Waiter } from "../core/waiter.ts";

export function readArray<T>(array: readonly (T | PromiseLike<T>)[]): Source<T> {
  // A promise may reject before its turn, or never get one.
  if (array[0] instanceof Promise || array.at(-1) instanceof Promise) {
    for (const item of array) if (item instanceof Promise) item.catch(noop);
  }
  let index = 0;
  return new Source<T>((self) => {
    let waiter: Waiter<T> | undefined;
    return () => {
      if (waiter !== undefined && waiter.busy) return waiter.poll();
      if (index >= array.length) return DONE;
      const item = array[index++];
      if (!isThenable(item)) return item;
      waiter ??= new Waiter<T>(self);
      return waiter.start(item);
    };
  });
}

/** Until it is opened, only an iterable that is its own iterator can have anything to close. */
function unopened<I>(iterable: object): I | undefined {
  return "next" in iterable ? iterable as I : undefined;
}

export function readIterable<T>(iterable: Iterable<T | PromiseLike<T>>): Source<T> {
  let iterator: Iterator<T | PromiseLike<T>> | undefined;
  let open = unopened<Iterator<unknown>>(iterable);
  return new Source<T>((self) => {
    const waiter = new Waiter<T>(self);
    self.defer(() => open?.return?.());
    return () => {
      if (waiter.busy) return waiter.poll();
      // An iterator that ends or throws has closed itself.
      open = undefined;
      iterator ??= iterable[Symbol.iterator]();
      const { done, value } = iterator.next();
      if (done) return DONE;
      open = iterator;
      return isThenable<T>(value) ? waiter.start(value) : value;
    };
  });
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
      // A Node stream ignores `return()` before its first read and during one.
      if ("unpipe" in iterable && (!iterator || waiter.running)) {
        (iterable as { destroy?(): void }).destroy?.();
      }
      if (!waiter.running) {
        await open?.return?.();
        return;
      }
      // A generator that is stuck in `await` queues `return()` behind it, maybe for ever.
      const closing = (async () => await open?.return?.())();
      closing.catch(noop);
      if (!call || !Call.watched(call)) return;
      await pending!.finally(() => closing).catch((error) => excused || Promise.reject(error));
    });
    return () => {
      if (value.busy) return value.poll();
      if (!waiter.busy) {
        iterator ??= iterable[Symbol.asyncIterator]();
        open = iterator;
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
