// A message is a line of JSON, and then a line for each item. Items are encoded one by one, so that
// one which is too large, or cannot be encoded, fails alone.
//
//   task:    {"v":1,"id":7,"task":"fib"}     result:  {"v":1,"id":7,"ms":12}
//            ARGUMENT                                 POSITION KIND VALUE

import { show } from "../../stream/base/check.ts";
import { Source } from "../../stream/core/source.ts";
import { type Packed, packError, unpackError } from "../executor/error_codec.ts";
import { isStreamLike } from "../executor/transfer.ts";
import { WorkerCrashError } from "../pool/errors.ts";
import { optional } from "./optional.ts";

export const VERSION = 1;

/** How an item has ended: its value, its error, or not started, to be sent again `alone` or not. */
export type Kind = "value" | "error" | "back" | "alone";
const KINDS = ["value", "error", "back", "alone"];

export interface Header {
  id: number;
  task?: string;
  ms?: number;
}

interface Devalue {
  stringify(value: unknown, reducers: Record<string, (value: unknown) => unknown>): string;
  parse(text: string, revivers: Record<string, (value: never) => unknown>): unknown;
}

export class Codec {
  #devalue: Devalue;
  #reducers = {
    Error: (value: unknown): unknown =>
      value instanceof Error && packError(value, (field) => this.encode(field)),
  };
  #revivers = { Error: revive };

  private constructor(devalue: Devalue) {
    this.#devalue = devalue;
  }

  static async load(): Promise<Codec> {
    return new Codec(await optional<Devalue>("devalue"));
  }

  encode(value: unknown): string {
    if (value instanceof Source || isStreamLike(value)) {
      throw new TypeError("a stream cannot cross a cluster");
    }
    try {
      return this.#devalue.stringify(value, this.#reducers);
    } catch {
      // Instances of classes become plain objects, as they do on the way to a Worker.
      return this.#devalue.stringify(structuredClone(value), this.#reducers);
    }
  }

  decode(text: string): unknown {
    return this.#devalue.parse(text, this.#revivers);
  }
}

function revive(packed: Packed): unknown {
  const error = unpackError(packed);
  const crash = error instanceof Error && error.name === "WorkerCrashError";
  return crash ? Object.setPrototypeOf(error, WorkerCrashError.prototype) : error;
}

const encoder = /* @__PURE__ */ new TextEncoder();

/** The bytes that a line takes, with its ending. */
export function sizeOf(line: string): number {
  return (/[^\0-\x7f]/.test(line) ? encoder.encode(line).length : line.length) + 1;
}

export function toMessage(header: Header, lines: string[]): string {
  return [JSON.stringify({ v: VERSION, ...header }), ...lines].join("\n");
}

/** Reads as much of a message as it can. `problem` says what is wrong with it, if anything is. */
export function fromMessage(
  text: string,
): { header: Partial<Header>; lines: string[]; problem?: string } {
  const [first, ...lines] = text.split("\n");
  const header = parseObject(first);
  if (!Number.isSafeInteger(header.id)) {
    return { header: {}, lines, problem: `it starts with ${show(first)}` };
  }
  if (header.v !== VERSION) {
    return { header, lines, problem: `its format is version ${show(header.v)}, not ${VERSION}` };
  }
  return { header, lines };
}

export function fromResultLine(line: string): [position: number, kind: Kind, value: string] {
  const a = line.indexOf(" ");
  const b = line.indexOf(" ", a + 1);
  const kind = line.slice(a + 1, b) as Kind;
  if (b < 0 || !KINDS.includes(kind)) throw new SyntaxError(`it has the line ${show(line)}`);
  return [Number(line.slice(0, a)), kind, line.slice(b + 1)];
}

/** Anything but a JSON object counts as an empty one. */
export function parseObject(text: string): Record<string, never> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}
