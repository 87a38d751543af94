import type { Packed } from "../core/error_codec.ts";
import type { StreamMessage } from "../core/stream_link.ts";

/** A Worker works this long on a batch before it hands the rest back. */
export const SLICE_MS = 16;

/** What a Worker needs to know before its first task. */
export interface Start {
  /** The task module, unless the Worker's own script serves the tasks. */
  module: string | undefined;
  name: string;
  cpu: number | undefined;
  setup: { task: string; argument?: unknown } | undefined;
}

/** What became of the first calls of a batch. */
export interface Report {
  type: "report";
  /** A result for each call that has ended, or a `Packed` error. */
  values: unknown[];
  /** The positions in `values` that hold errors. */
  failed: number[];
  /** The positions of the calls that stopped because they were aborted. */
  obeyed: number[];
  /** The positions in `values` that hold the ids of streams. */
  streams: number[];
  /** The time since the batch began. */
  ms: number;
  /** Whether the next call is still running. Those after it are handed back either way. */
  running: boolean;
  /** Set when the Worker is dying. */
  crash?: { message: string; cause: Packed | undefined };
}

export type ToWorker =
  | { type: "start"; start: Start }
  | { type: "run"; name: string; items: unknown[]; tolerant: boolean; stream: boolean }
  | StreamMessage
  | { type: "abort"; positions: number[]; reason: Packed };

export type FromWorker =
  | { type: "listening" }
  | { type: "ready" }
  | { type: "unfit"; error: Packed }
  | Report
  | StreamMessage;

/**
 * Deno's `parentPort` walks all the properties of each message in search of ports, every index of
 * a typed array included, at about 150 ms for each megabyte. It does not look inside a map.
 */
export type Sealed = Map<0, ToWorker>;

export function seal(message: ToWorker): Sealed {
  return new Map<0, ToWorker>().set(0, message);
}

/** One side of the channel between a pool and a Worker. */
export type Send<M> = (message: M, transfer?: Transferable[]) => void;
