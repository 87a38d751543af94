import { suppress } from "../base/suppressed.ts";
import { DONE, PENDING } from "../core/poll.ts";
import { Source } from "../core/source.ts";

/** Locks a standard stream, and reads one chunk of it for each item that is asked for. */
export function readStream<T>(stream: ReadableStream<T>, preventCancel = false): Source<T> {
  const reader = stream.getReader();
  return new Source<T>((self) => {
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
