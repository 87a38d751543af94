import { bytes } from "./harness.ts";

/** An `AsyncRead` that plays a script of chunks, errors, and promises of those. */
export function scriptedReader(...script) {
  return {
    reads: 0,
    async read(buffer) {
      this.reads++;
      if (script.length === 0) return null;
      const step = await script.shift();
      if (step instanceof Error) throw step;
      const chunk = bytes(step);
      buffer.set(chunk.subarray(0, buffer.length));
      if (chunk.length > buffer.length) script.unshift(chunk.subarray(buffer.length));
      return Math.min(chunk.length, buffer.length);
    },
  };
}

/** An `AsyncWrite` that takes at most `most` bytes a call, and logs its other calls. */
export function scriptedWriter(most = Infinity) {
  return {
    written: [],
    calls: [],
    write(data) {
      const part = data.subarray(0, most);
      for (const byte of part) this.written.push(byte);
      this.calls.push(part.length);
      return Promise.resolve(part.length);
    },
    flush() {
      return Promise.resolve(void this.calls.push("flush"));
    },
    closeWrite() {
      return Promise.resolve(void this.calls.push("closeWrite"));
    },
    close() {
      this.calls.push("close");
    },
  };
}
