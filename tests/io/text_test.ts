// Text as people save it, through all three line readers.

import { bytes, ON_WORKERD, outcome, test, upTo } from "../support/harness.ts";
import { probe } from "../support/probe.ts";
import { scriptedReader } from "../support/scripted.ts";

import assert from "node:assert/strict";
import * as w from "../../mod.ts";
import fc from "npm:fast-check@4.3.0";

const WINDOWS = { "é": 0xe9, "€": 0x80, "“": 0x93, "¿": 0xbf };
const utf16 = (text, low) =>
  text.split("").flatMap((unit) => {
    const pair = [unit.charCodeAt(0) & 255, unit.charCodeAt(0) >> 8];
    return low ? pair : pair.reverse();
  });

const ENCODINGS = {
  "UTF-8": (text) => text,
  "UTF-8 with a mark": (text) => `\ufeff${text}`,
  "UTF-16LE": (text) => utf16(text, true),
  "UTF-16BE": (text) => utf16(text, false),
  "UTF-16LE with a mark": (text) => utf16(`\ufeff${text}`, true),
  "UTF-16BE with a mark": (text) => utf16(`\ufeff${text}`, false),
  "Windows-1252": (text) => [...text].map((letter) => WINDOWS[letter] ?? letter.charCodeAt(0)),
};

const chunked = (data, size) =>
  upTo(Math.ceil(data.length / size), (i) => data.subarray(i * size, (i + 1) * size));

/** Each gives the outcome of reading `data`, in chunks of `size` where that applies. */
const READERS = {
  lines: (data, options, size) =>
    outcome(w.from(chunked(data, size)).pipeThrough(w.lines(options))),
  "lines with offsets": (data, options, size) =>
    outcome(
      w.from(chunked(data, size)).pipeThrough(w.lines({ ...options, offsets: true })).pipeThrough(
        w.map(({ text }) => text),
      ),
    ),
  readLine(data, options, size) {
    const reader = new w.BufReader(scriptedReader(...chunked(data, size)));
    return outcome(
      w.unfold(
        0,
        async () => await reader.readLine(options).then((line) => line === null ? null : [line, 0]),
      ),
    );
  },
  fileLines: (data, options) => outcome(w.from(w.fileLines(new w.Cursor(data), options))),
  async "fileLines from the back"(data, options) {
    const result = await outcome(w.fileLines(new w.Cursor(data), options).reversed());
    return { ...result, items: result.items.reverse() };
  },
};

function split(text, cr) {
  const parts = text.split(cr ? /\r\n|\r|\n/ : /\r?\n/);
  return parts.at(-1) === "" ? parts.slice(0, -1) : parts;
}

const texts = fc.string({
  unit: fc.constantFrom("a", "b ", "é ", " €", "“", "\n", "\r", "\r\n"),
  maxLength: 25,
});

for (const [encoding, encode] of Object.entries(ENCODINGS)) {
  test(`every reader finds ${encoding}, under any chunking, and skips the same long lines`, () =>
    fc.assert(
      fc.asyncProperty(
        texts,
        fc.integer({ min: 1, max: 9 }),
        fc.boolean(),
        fc.constantFrom(3, 7, 99),
        async (rest, size, cr, limit) => {
          const text = `a${rest}a`;
          const sizeOf = (line) => encoding === "Windows-1252" ? line.length : bytes(line).length;
          const items = split(text, cr).filter((line) => sizeOf(line) <= limit);
          for (const [name, read] of Object.entries(READERS)) {
            const result = await read(bytes(encode(text)), {
              encoding: "auto",
              cr,
              limit,
              onTooLong: "skip",
            }, size);
            assert.deepEqual([name, result], [name, { items }]);
          }
        },
      ),
      { seed: 11, numRuns: 60 },
    ));
}

test("UTF-16 with no mark is found in other scripts, and after an empty line", async () => {
  for (const text of ["你好\n世界\n", "上海\r\n北京", "Привет, мир", "\ncafé\n", "😀\n"]) {
    for (const low of [true, false]) {
      for (const size of [1, 99]) {
        assert.deepEqual(await READERS.lines(bytes(utf16(text, low)), { encoding: "auto" }, size), {
          items: split(text),
        });
      }
    }
  }
});

test("under auto, each line is UTF-8 if it can be, and a stray NUL changes nothing", async () => {
  const data = bytes([...bytes("é\ufffd\n"), 0xbf, 0xe9, 10, ...bytes("a\0b\né\n")]);
  for (const read of Object.values(READERS)) {
    assert.deepEqual(await read(data, { encoding: "auto" }, 99), {
      items: ["é\ufffd", "¿é", "a\0b", "é"],
    });
  }
});

test("under auto, a first line comes although its input then stays quiet", async () => {
  const quietAfter = () => probe({ count: 1, idle: true, item: () => bytes("ping\n") }).stream;
  assert.equal(
    await w.first(w.from(quietAfter()).pipeThrough(w.lines({ encoding: "auto" }))),
    "ping",
  );
  assert.equal(await new w.BufReader(quietAfter()).readLine({ encoding: "auto" }), "ping");
});

test("Windows-1252 has its euro sign", async () => {
  for (const read of Object.values(READERS)) {
    assert.deepEqual(await read(bytes([0x80, 10]), { encoding: "windows-1252" }, 9), {
      items: ["€"],
    });
  }
});

// With an old compatibility date, workerd's decoder finds no UTF-16 invalid.
test("with fatal, the good lines of UTF-16 come before the error of a bad one", async () => {
  for (const name of ["lines", "readLine", "fileLines"]) {
    const data = bytes(utf16("\ufeffa\nb\n\ud800c\nd\n", true));
    const { items, error } = await READERS[name](data, { encoding: "auto", fatal: true }, 99);
    assert.deepEqual(items, ["a", "b"]);
    assert.match(error.message, /not valid utf-16le/);
  }
}, { ignore: ON_WORKERD });

test("a line of many chunks is skipped by every reader", async () => {
  for (const encode of [ENCODINGS["UTF-8"], ENCODINGS["UTF-16BE with a mark"]]) {
    const data = bytes(encode(`a\n${"x".repeat(200_001)}\r\nb\n${"y".repeat(50_000)}`));
    for (const read of Object.values(READERS)) {
      assert.deepEqual(
        await read(data, { encoding: "auto", limit: 100, onTooLong: "skip" }, 4099),
        { items: ["a", "b"] },
      );
    }
  }
});

test("lines takes strings, even cut inside a character", async () => {
  const stream = w.from(["a\ud83d", "\ude00\r", "\nb", "", "\ud83d"]).pipeThrough(
    w.lines({ encoding: "utf-16le" }),
  );
  assert.deepEqual(await w.collect(stream), ["a😀", "b\ufffd"]);
});

test("a job can resume at the end of any line", async () => {
  for (const encode of Object.values(ENCODINGS)) {
    const data = bytes(encode("café\r\n\r\nthis is too long\rx €\rend"));
    const options = { encoding: "auto", cr: true, offsets: true, limit: 9, onTooLong: "skip" };
    const read = (start) =>
      w.collect(
        w.from(chunked(data.subarray(start), 1)).pipeThrough(w.lines({ ...options, start })),
      );
    const all = await read(0);
    assert.deepEqual([all.map(({ text }) => text), all.at(-1).end], [
      ["café", "", "x €", "end"],
      data.length,
    ]);
    for (const [i, { offset, end }] of all.entries()) {
      assert.deepEqual([await read(offset), await read(end)], [all.slice(i), all.slice(i + 1)]);
    }
    assert.deepEqual(
      await w.collect(w.fileLines(new w.Cursor(data), options).reversed()),
      all.toReversed(),
    );
  }
});
