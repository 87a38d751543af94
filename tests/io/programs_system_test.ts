import process from "node:process";
import { Transform } from "node:stream";
import { createGunzip, createGzip, gzipSync } from "node:zlib";
import assert from "node:assert/strict";
import * as w from "../../mod.ts";
import { failure, gate, outcome, quiet, test, until, watch } from "../support/harness.ts";
import { withFolder } from "../support/peers.ts";
import { probe } from "../support/probe.ts";

const ERROR = new Error("failed");
const sh = (script, options) => w.fromCommand("sh", ["-c", script], options);
const linesOf = (stream) => stream.pipeThrough(w.lines());
const block = () => new Uint8Array(65_536);

function isAlive(pid) {
  try {
    return process.kill(Number(pid), 0);
  } catch {
    return false;
  }
}

test("a program that fails gives its output, and then its code and the end of its stderr", async () => {
  const { items, error } = await outcome(
    linesOf(sh("echo out; seq 100000 >&2; echo why >&2; exit 3")),
  );
  assert(error instanceof w.CommandError);
  assert.deepEqual([items, error.code, error.signal, error.stderr.length], [
    ["out"],
    3,
    null,
    4096,
  ]);
  assert.match(error.message, /^Cannot run "sh": it exited with code 3: [^]*100000\nwhy$/);
});

test("a program that a signal ends is a failure", async () => {
  const error = await failure(w.drain(sh("kill -9 $$")));
  assert.deepEqual([error.code, error.signal], [null, "SIGKILL"]);
});

test("a program that is missing says so, and its input is cancelled", async () => {
  const source = probe({ item: block });
  const error = await failure(
    w.drain(w.from(source.stream).pipeThrough(w.command("no-such-program"))),
  );
  assert.match(error.message, /"no-such-program": the program was not found/);
  assert.deepEqual([error.code, source.cancels], ["ENOENT", [error]]);
});

test("arguments pass through no shell, and cwd and env apply", () =>
  withFolder(async (folder) => {
    const args = ["$(touch x)", "a b", "*", "'; exit 1", ""];
    assert.deepEqual(await w.collect(linesOf(w.fromCommand("printf", ["%s\\n", ...args]))), args);
    const options = { cwd: folder, env: { GREETING: "hi" } };
    assert.deepEqual(await w.collect(linesOf(sh('ls; pwd; echo "$GREETING"', options))), [
      folder,
      "hi",
    ]);
  }));

test("a program starts at the first read", async () => {
  const stream = w.fromCommand("no-such-program");
  await quiet();
  await stream.cancel();
});

test("a program that stops reading early is no error, with a busy or a quiet input", async () => {
  for (const count of [Infinity, 2]) {
    const source = probe({ count, idle: true, item: () => "line\n".repeat(1000) });
    const head = w.from(source.stream).pipeThrough(w.command("head", ["-n", "2"]));
    assert.deepEqual([await w.collect(linesOf(head)), source.cancels.length], [
      ["line", "line"],
      1,
    ]);
  }
});

test("a cancel ends the program and waits, by force if it does not obey", async () => {
  for (const trap of ["", "trap '' TERM;"]) {
    const reader = linesOf(sh(`${trap} echo $$; exec sleep 600`, { graceMs: 50 })).getReader();
    const { value: pid } = await reader.read();
    assert(isAlive(pid));
    await reader.cancel();
    assert(!isAlive(pid));
  }
});

test("an abort ends a program that nobody is reading", async () => {
  const controller = new AbortController();
  const reader = linesOf(sh("echo $$; exec sleep 600", controller)).getReader();
  const { value: pid } = await reader.read();
  controller.abort(ERROR);
  await until(() => !isAlive(pid));
  assert.equal(await failure(reader.read()), ERROR);
});

test("a failed input's error comes even from a program that ignores the end of its stdin", async () => {
  const source = probe({ count: 0, error: ERROR });
  assert.equal(
    await failure(w.drain(source.stream.pipeThrough(w.command("sleep", ["600"], { graceMs: 20 })))),
    ERROR,
  );
});

test("much data goes through a program both ways", async () => {
  const piped = w.repeat(block(), 200).pipeThrough(w.command("gzip")).pipeThrough(
    w.command("gzip", ["-d"]),
  );
  assert.equal(await w.fold(piped, 0, (total, chunk) => total + chunk.length), 200 * 65_536);
});

for (
  const [name, make] of [["command", () => w.command("cat")], [
    "throughNode",
    () => w.throughNode(createGzip({ level: 0 })),
  ]]
) {
  test(`a consumer of ${name} that is slow holds its source back`, async () => {
    const source = probe({ item: block });
    const reader = w.from(source.stream).pipeThrough(make()).getReader();
    let received = 0;
    while (received < 200 * 65_536) {
      received += (await reader.read()).value.length;
      await quiet();
      assert(source.pulls - received / 65_536 < 32, `${source.pulls} pulls for ${received} bytes`);
    }
    await reader.cancel();
  });
}

test("throughNode unpacks a little of a huge output at a time", async () => {
  const gunzip = createGunzip();
  const reader = w.from([gzipSync(new Uint8Array(1 << 25))]).pipeThrough(w.throughNode(gunzip))
    .getReader();
  for (let i = 0; i < 5; i++) {
    await reader.read();
    await quiet();
  }
  assert(gunzip.readableLength < 1 << 20);
  await reader.cancel();
  assert(gunzip.destroyed);
});

test("throughNode gives what a transform made before it failed, and then its error", async () => {
  const truncated = gzipSync("a\nb\n").subarray(0, -4);
  const { items, error } = await outcome(
    linesOf(w.from([truncated]).pipeThrough(w.throughNode(createGunzip()))),
  );
  assert.deepEqual([items, error.code], [["a", "b"], "Z_BUF_ERROR"]);
});

test("throughNode does not flush a transform whose input has failed", async () => {
  const transform = new Transform({
    objectMode: true,
    transform: (item, _, done) => quiet().then(() => done(null, item * 2)),
    flush: (done) => done(null, "flushed"),
  });
  const doubled = w.from(probe({ count: 3, error: ERROR }).stream).pipeThrough(
    w.throughNode(transform),
  );
  assert.deepEqual(await outcome(doubled), { items: [0, 2, 4], error: ERROR });
});

test("a cancel waits for a transform to be destroyed, and reports its failure", async () => {
  const cleanup = gate();
  const transform = new Transform({
    destroy: (_, done) => cleanup.promise.then(() => done(ERROR)),
  });
  const cancelling = watch(w.from([]).pipeThrough(w.throughNode(transform)).cancel());
  await quiet();
  assert.equal(cancelling.settled, false);
  cleanup.open();
  assert.equal((await cancelling.done).error, ERROR);
});
