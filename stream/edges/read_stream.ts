import { suppress } from "../base/suppressed.ts";
import { DONE, PENDING } from "../core/poll.ts";
import { reasonOf, Source } from "../core/source.ts";

/** Locks a standard stream, and reads one chunk of it for each item that is asked for. */
export function readStream<T>(stream: ReadableStream<T>, preventCancel = false): Source<T> {
  const reader = stream.getReader();
  return new Source<T>((self) => {
    self.wakesByReaction = true;
    self.defer(async (outcome) => {
      if (outcome.kind === "end" || preventCancel) return reader.releaseLock();
      const reason = reasonOf(outcome);
      const cancelling = reader.cancel(reason);
      const { closed } = reader;
      // As the standard's iterator does, this lets go without waiting for the cancel.
      reader.releaseLock();
      await cancelling.catch((failure) =>
        // A stream that has already errored rejects a cancel, but its clean-up has not failed.
        closed.then(() => Promise.reject(failure), () => suppress(reason, failure))
      );
    });

    // Every foreign item passes here, so this does without a `Waiter` and its extra calls.
    let reading = false;
    let next: ReadableStreamReadResult<T> | undefined;

    const received = (result: ReadableStreamReadResult<T>): void => {
      next = result;
      self.wakeFromReaction();
    };
    const failed = (error: unknown): void => self.fail(error);
    return () => {
      if (next === undefined) {
        if (reading) return PENDING;
        reading = true;
        self.expectReaction();
        reader.read().then(received, failed);
        return PENDING;
      }
      const { done, value } = next;
      next = undefined;
      reading = false;
      return done ? DONE : value;
    };
  });
}
