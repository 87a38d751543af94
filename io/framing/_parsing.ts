import { locate } from "../../stream/base/own_errors.ts";
import { DONE, isStatus, isWaiting, type Poll } from "../../stream/core/poll.ts";
import { Source } from "../../stream/core/source.ts";
import { operator, type Transform } from "../../stream/edges/operator.ts";
import type { Operator } from "../../stream/types.ts";
import { checkedChunks } from "../core/read_chunks.ts";
import { ByteWindow, type Parser } from "../core/window.ts";

/** The operator that runs a parser over chunks of bytes. An unfinished item is lost to an error. */
export function parsing<T>(
  action: string,
  parse: Parser<T>,
  prepare: Transform<Uint8Array, Uint8Array> = (input) => input,
): Operator<Uint8Array, T> {
  return operator((source) => {
    const input = prepare(checkedChunks(action, source));
    const window = new ByteWindow();
    let ended = false;
    let index = 0;
    function parseNext(): Poll<T> {
      try {
        const item = parse(window, ended);
        if (!isStatus(item)) index++;
        return item;
      } catch (error) {
        locate(error, index);
        throw error;
      }
    }
    return new Source<T>(() => (wake) => {
      while (true) {
        const item = parseNext();
        if (!isStatus(item) || item === DONE) return item;
        const chunk = input.poll(wake);
        if (isWaiting(chunk)) return chunk;
        if (chunk === DONE) ended = true;
        else window.append(chunk);
      }
    }, input);
  });
}
