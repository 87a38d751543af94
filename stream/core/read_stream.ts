import { DONE, isStatus, Source } from "./source.ts";
import { suppress } from "./suppressed.ts";
import { Waiter } from "./waiter.ts";

/** Locks a standard stream, and reads one chunk of it for each item that is asked for. */
export function readStream<T>(stream: ReadableStream<T>, preventCancel = false): Source<T> {
  const reader = stream.getReader();
  return new Source<T>((self) => {
    const read = new Waiter<ReadableStreamReadResult<T>>(self);
    self.defer(async (outcome) => {
      try {
        if (outcome.kind === "end" || preventCancel) return;
        const reason = outcome.kind === "error" ? outcome.error : outcome.reason;
        await reader.cancel(reason).catch((failure) =>
          // A stream that has already errored rejects a cancel, but its clean-up has not failed.
          reader.closed.then(() => Promise.reject(failure), () => suppress(reason, failure))
        );
      } finally {
        reader.releaseLock();
      }
    });

    return () => {
      if (!read.busy) return read.start(reader.read());
      const next = read.poll();
      return isStatus(next) ? next : next.done ? DONE : next.value;
    };
  });
}
