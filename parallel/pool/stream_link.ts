import { Deque } from "../../stream/base/deque.ts";
import { type Deferred, deferred, noop, soon } from "../../stream/base/promises.ts";
import { Consumer } from "../../stream/core/consumer.ts";
import { DONE, isStatus, PENDING, type Step } from "../../stream/core/poll.ts";
import { Source } from "../../stream/core/source.ts";
import { WeirStream } from "../../stream/edges/weir_stream.ts";
import { cannotSend, Cargo } from "../executor/cargo.ts";
import { addCallerFrames, type Packed, packError, unpackError } from "../executor/error_codec.ts";

/** How many items a sender may be ahead of its reader. */
const WINDOW = 16;

/** The messages with which a stream crosses between threads. */
export type StreamMessage =
  | { type: "pull"; id: number; credit: number }
  | { type: "cancel"; id: number; reason: Packed }
  | { type: "item"; id: number; value: unknown; nested: boolean }
  | { type: "end"; id: number; error: Packed | undefined; cleanup: boolean };

interface Outgoing {
  source: Source<unknown>;
  credit: number;
  pump(): void;
}

interface Incoming {
  source: Source<unknown>;
  queue: Deque<unknown>;
  /** Set by the sender's last message, which it sends after its clean-up. */
  end: { failure?: { error: unknown } } | undefined;
  /** Set while a cancel waits for that message. */
  cancelled: Deferred<void> | undefined;
  /** Whether its reader is waiting, or has read since `failUnread` last looked. */
  active: boolean;
  origin: Error | undefined;
}

/**
 * Carries streams both ways over one channel, with backpressure. The platform's transferable streams
 * would not wait for a cancel, keep an error's fields, or notice that a Worker has died.
 */
export class StreamLink {
  #send: (message: StreamMessage, cargo?: Cargo) => void;
  #changed: () => void;
  #outgoing = new Map<number, Outgoing>();
  #incoming = new Map<number, Incoming>();
  #ids = 0;

  /** `changed` is called when an incoming stream ends, or starts to wait for its cancel. */
  constructor(
    send: (message: StreamMessage, cargo?: Cargo) => void,
    changed: () => void = noop,
  ) {
    this.#send = send;
    this.#changed = changed;
  }

  /** How many incoming streams are still open at the other side. */
  get size(): number {
    return this.#incoming.size;
  }

  get cancelling(): boolean {
    return [...this.#incoming.values()].some(({ cancelled }) => cancelled);
  }

  /** Offers `input` to the other side, and gives the id for `accept`. It is read only on demand. */
  offer(input: Source<unknown>): number {
    const id = this.#ids++;
    const source = new Source<never>(() => (wake) => {
      for (; stream.credit > 0; stream.credit--) {
        const item = input.poll(wake);
        if (isStatus(item)) return item;
        const nested = item instanceof Source;
        const cargo = new Cargo();
        try {
          this.#send({
            type: "item",
            id,
            value: nested ? this.offer(item) : cargo.add(item),
            nested,
          }, cargo);
        } catch (cause) {
          throw cannotSend("send an item of a stream", cause);
        }
      }
      return PENDING;
    }, input);
    source.attach(input.consumer ?? Consumer.here());
    const finish = (): void => {
      const end = (error?: Packed): void => {
        const wasOpen = this.#outgoing.delete(id);
        if (wasOpen) this.#send({ type: "end", id, error, cleanup: !failure });
      };
      Promise.resolve(source.cancel()).then(() => end(failure), (error) => end(packError(error)));
    };
    let failure: Packed | undefined;
    source.defer((outcome) => {
      if (outcome.kind === "error") failure = packError(outcome.error);
      soon(finish);
    });
    const stream: Outgoing = {
      source,
      credit: 0,
      pump() {
        try {
          source.poll(stream.pump);
        } catch {
          // It is sent after the clean-up.
        }
      },
    };
    this.#outgoing.set(id, stream);
    return id;
  }

  /** `origin` was made by the call that gave the stream. */
  accept(id: number, origin?: Error): Source<unknown> {
    let asked = 0;
    const step: Step<unknown> = () => {
      stream.active = true;
      if (asked <= WINDOW / 2 && !stream.end) {
        this.#send({ type: "pull", id, credit: WINDOW - asked });
        asked = WINDOW;
      }
      if (stream.queue.length > 0) {
        asked--;
        return stream.queue.shift();
      }
      if (stream.end?.failure) throw stream.end.failure.error;
      return stream.end ? DONE : PENDING;
    };
    const cancel = (reason: unknown): Promise<void> | undefined => {
      // A stream that came as an item would stay open at the other side.
      for (const item of stream.queue.take()) {
        if (item instanceof WeirStream) item.cancel(reason).catch(noop);
      }
      if (stream.end) return;
      stream.cancelled = deferred();
      this.#send({ type: "cancel", id, reason: packError(reason) });
      this.#changed();
      return stream.cancelled.promise;
    };
    const stream: Incoming = {
      source: new Source(() => step, { cancel }),
      queue: new Deque(),
      end: undefined,
      cancelled: undefined,
      active: false,
      origin,
    };
    this.#incoming.set(id, stream);
    return stream.source;
  }

  receive(message: StreamMessage): void {
    const [outgoing, incoming] = [this.#outgoing.get(message.id), this.#incoming.get(message.id)];
    if (message.type === "cancel") outgoing?.source.cancel(unpackError(message.reason));
    else if (message.type === "pull" && outgoing) {
      outgoing.credit += message.credit;
      outgoing.source.run(outgoing.pump);
    } else if (message.type === "item" && incoming) {
      const item = message.nested
        ? new WeirStream(this.accept(message.value as number, incoming.origin))
        : message.value;
      if (incoming.cancelled && message.nested) (item as ReadableStream).cancel().catch(noop);
      incoming.queue.push(item);
      incoming.source.wake();
    } else if (message.type === "end") {
      // An error that crossed a cancel on its way is dropped, as an item would be.
      const wanted = message.error && (!incoming?.cancelled || message.cleanup);
      const failure = wanted ? { error: unpackError(message.error!) } : undefined;
      addCallerFrames(failure?.error, incoming?.origin);
      this.#end(message.id, failure);
      this.#changed();
    }
  }

  /** Fails the incoming streams that nobody has read, or waited for, since the last call. */
  failUnread(error: unknown): void {
    for (const stream of this.#incoming.values()) {
      if (!stream.active) stream.source.fail(error);
      stream.active &&= stream.queue.length === 0;
    }
  }

  /** The other side is gone. */
  close(error: unknown): void {
    for (const [id, { cancelled }] of this.#incoming) {
      this.#end(id, cancelled ? undefined : { error });
    }
    const all = [...this.#outgoing.values()];
    this.#outgoing.clear();
    for (const { source } of all) source.cancel(error);
  }

  #end(id: number, failure: { error: unknown } | undefined): void {
    const stream = this.#incoming.get(id);
    if (!stream) return;
    this.#incoming.delete(id);
    stream.end = { failure };
    if (failure) stream.cancelled?.reject(failure.error);
    else stream.cancelled?.resolve();
    stream.source.wakeSoon();
  }
}
