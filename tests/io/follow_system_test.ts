import { failure, test, until, upTo } from "../support/harness.ts";
import { withFolder } from "../support/peers.ts";
import "../support/hurry.js";
import { execFileSync } from "node:child_process";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import process from "node:process";
import assert from "node:assert/strict";
import * as w from "../../mod.ts";

function targetOf(fd) {
  try {
    return fs.readlinkSync(`/proc/self/fd/${fd}`);
  } catch {
    // It has been closed since it was listed.
    return "";
  }
}

/** `fn` gets a log that starts as `content`, and the ways to change and to follow it. */
function logTest(name, content, options, fn) {
  test(name, () =>
    withFolder(async (folder) => {
      const path = `${folder}/app.log`;
      if (content !== undefined) fs.writeFileSync(path, content);
      const gaps = [];
      const onGap = ({ reason, bytes }) => gaps.push([reason, bytes]);
      const reader = w.follow(path, { pollMs: 1, onGap, ...options }).pipeThrough(
        w.lines({ encoding: "auto" }),
      ).getReader();
      const log = {
        path,
        gaps,
        append: (text, suffix = "") => fs.appendFileSync(path + suffix, text),
        rotate(text, suffix = ".1") {
          fs.renameSync(path, path + suffix);
          fs.writeFileSync(path, text);
        },
        async expect(...wanted) {
          for (const line of wanted) assert.equal((await reader.read()).value, line);
        },
        /** The files of the log that this process has open. */
        held: () => fs.readdirSync("/proc/self/fd").filter((fd) => targetOf(fd).includes(folder)),
      };
      try {
        await fn(log);
        // Nothing may have been repeated.
        log.append("last\n");
        if (!options.wide) await log.expect("last");
        assert.deepEqual(gaps, []);
      } finally {
        await reader.cancel();
      }
    }), { ignore: options.linux && process.platform !== "linux" });
}

logTest("a line never spans two files, and a new file's mark is dropped", "one\ntor", {
  graceMs: 20,
}, async (log) => {
  await log.expect("one");
  log.rotate("\ufefftwo\n");
  await log.expect("tor", "two");
});

logTest("nor does it span a truncation", "one\ntor", {}, async (log) => {
  await log.expect("one");
  fs.writeFileSync(log.path, "\ufefftwo\n");
  await log.expect("tor", "two");
});

const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

logTest(
  "a UTF-16 line is given a UTF-16 ending",
  utf16("one\ntor"),
  { graceMs: 20, wide: true },
  async (log) => {
    await log.expect("one");
    log.rotate(utf16("two\n"));
    await log.expect("tor", "two");
  },
);

logTest(
  "a line that is finished just after the rotation stays whole",
  "one\nto",
  {},
  async (log) => {
    await log.expect("one");
    log.rotate("new\n");
    log.append("rn\n", ".1");
    await log.expect("torn", "new");
  },
);

logTest(
  "a line that is added to the old file after the new one has begun arrives",
  "one\n",
  {},
  async (log) => {
    await log.expect("one");
    log.rotate("new\n");
    await log.expect("new");
    log.append("late\n", ".1");
    await log.expect("late");
  },
);

logTest(
  "rotations between two looks skip no file, and repeat no old one",
  "one\n",
  { pollMs: 1 },
  async (log) => {
    log.append("ancient\n", ".9");
    await log.expect("one");
    log.append("two\n");
    log.append("no part of it\n", ".pos");
    log.rotate("three\n", ".3");
    log.rotate("four\n", ".2");
    log.rotate("five\n", ".1");
    await log.expect("two", "three", "four", "five");
  },
);

logTest("files that are rotated and deleted while the reader is stalled are all read", "one\n", {
  linux: true,
}, async (log) => {
  await log.expect("one");
  log.append("stalled\n");
  await log.expect("stalled");
  for (const [count, line] of [[2, "two\n"], [3, "three\n"]]) {
    log.rotate(line);
    fs.rmSync(`${log.path}.1`);
    await until(() => log.held().length === count);
  }
  await log.expect("two", "three");
});

logTest("a backup of the log is not read again at the next rotation", "one\n", {}, async (log) => {
  await log.expect("one");
  fs.copyFileSync(log.path, `${log.path}.5`);
  log.rotate("two\n");
  await log.expect("two");
});

logTest(
  "what was unread at a copy and a truncation is read from the copy",
  "one\ntw",
  {},
  async (log) => {
    await log.expect("one");
    log.append("o\nthree\n");
    fs.copyFileSync(log.path, `${log.path}.1`);
    fs.writeFileSync(log.path, "four\n");
    await log.expect("two", "three", "four");
  },
);

logTest(
  "what was unread at a truncation with no copy is reported",
  `one\n${"x\n".repeat(50_000)}`,
  {},
  async (log) => {
    await log.expect("one");
    fs.writeFileSync(log.path, "new\n");
    await log.expect(...upTo(32_766, () => "x"), "new");
    assert.deepEqual(log.gaps.splice(0), [["truncated", 100_004 - 65_536]]);
  },
);

logTest(
  "the hole that a writer leaves after a truncation is passed over",
  "one\n",
  {},
  async (log) => {
    await log.expect("one");
    fs.truncateSync(log.path);
    const writer = fs.openSync(log.path, "r+");
    fs.writeSync(writer, "two\n", 9 * 2 ** 20);
    fs.closeSync(writer);
    await log.expect("two");
  },
);

logTest("a deleted file is let go, and its successor is read", "one\n", {
  graceMs: 10,
  linux: true,
}, async (log) => {
  await log.expect("one");
  fs.rmSync(log.path);
  await until(() => log.held().length === 0);
  log.append("two\n");
  await log.expect("two");
});

logTest(
  "a deleted file that a stalled reader has not read is let go after a minute, and reported",
  "one\n",
  { linux: true },
  async (log) => {
    await log.expect("one");
    // Finding the encoding has left a read pending, which this answers.
    log.append("stalled\n");
    await log.expect("stalled");
    log.append("lost\n");
    fs.rmSync(log.path);
    log.append("two\n");
    await until(() => log.held().length === 2);
    globalThis.clockJump = () => 61_000;
    await until(() => log.held().length === 1).finally(() => globalThis.clockJump = undefined);
    await log.expect("two");
    assert.deepEqual(log.gaps.splice(0), [["deleted", 5]]);
  },
);

logTest(
  "of more rotations than can be held, each file is read or reported",
  "one\n",
  {},
  async (log) => {
    await log.expect("one");
    for (let n = 70; n > 0; n--) log.rotate(n > 1 ? "x\n" : "end\n", `.${100 + n}`);
    await log.expect(...upTo(63, () => "x"), "end");
    assert.deepEqual(log.gaps.splice(0), upTo(6, () => ["overflow", 2]));
  },
);

logTest("something else in the file's place is waited out", "one\n", {}, async (log) => {
  await log.expect("one");
  fs.renameSync(log.path, `${log.path}.1`);
  fs.mkdirSync(log.path);
  log.append("two\n", ".1");
  await log.expect("two");
  fs.rmdirSync(log.path);
  log.append("three\n");
  await log.expect("three");
});

logTest("a file that cannot be opened for a while is waited out", "one\n", {}, async (log) => {
  await log.expect("one");
  // Root may open anything, so the refusal is the test's own.
  const promises = process.getBuiltinModule("node:fs/promises");
  const { open } = promises;
  let refusals = 0;
  promises.open = (...given) =>
    refusals++ < 5
      ? Promise.reject(Object.assign(new Error("denied"), { code: "EACCES" }))
      : open(...given);
  log.rotate("two\n");
  await log.expect("two").finally(() => promises.open = open);
  assert(refusals > 5);
});

logTest("with wait, a file that appears later is read from its start", undefined, {
  wait: true,
  start: "end",
}, async (log) => {
  const promises = process.getBuiltinModule("node:fs/promises");
  const { open } = promises;
  // The file appears only once it has been found missing.
  promises.open = (...given) =>
    open(...given).finally(() => {
      promises.open = open;
      log.append("one\n");
    });
  await log.expect("one");
});

test("a FIFO is refused, with no wait for a writer", () =>
  withFolder(async (folder) => {
    execFileSync("mkfifo", [`${folder}/pipe`]);
    assert.match(
      (await failure(w.first(w.follow(`${folder}/pipe`)))).message,
      /not a regular file/,
    );
  }));
