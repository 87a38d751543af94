// A Node stream or an emitter does not wait to be read: what it emits with nobody listening is gone.

import { noop } from "../base/promises.ts";

/** The little of a Node `Readable` that is needed to keep its data. */
export interface NodeReadable {
  on(event: string, listener: () => void): unknown;
  listenerCount(event: string): number;
  read(): unknown;
  readableFlowing: boolean | null;
}

export function isNodeReadable(value: object): value is NodeReadable {
  return "unpipe" in value && "readableFlowing" in value;
}

export function isEmitter(value: object): boolean {
  return typeof (value as NodeReadable).on === "function";
}

/**
 * Keeps a stream's data and error for a reader that comes later, and reads nothing. When a child
 * process exits, Node resumes the pipes that nobody listens to, which throws their data away.
 */
export function keepData(stream: NodeReadable): void {
  const stopIfUnheard = (): void => {
    const unheard = stream.listenerCount("data") + stream.listenerCount("readable") === 0;
    if (unheard && stream.readableFlowing) stream.on("readable", noop);
  };
  stream.on("error", noop);
  stream.on("resume", stopIfUnheard);
  stopIfUnheard();
}

/** The stream's own iterator drops the chunks that were waiting when it failed. */
export async function* itemsOf(stream: NodeReadable & AsyncIterable<unknown>): AsyncGenerator {
  try {
    yield* stream;
  } catch (error) {
    for (let item = stream.read(); item !== null; item = stream.read()) yield item;
    throw error;
  }
}
