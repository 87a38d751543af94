import assert from "node:assert/strict";
// Real files, sockets and processes, for tests that run under Deno only.

import { fileURLToPath } from "node:url";
import { test, text } from "./harness.ts";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));

export function folderTest(name, fn, options) {
  test(name, async () => {
    const folder = await Deno.makeTempDir({ prefix: "weir-test-" });
    try {
      await fn(folder);
    } finally {
      await Deno.remove(folder, { recursive: true });
    }
  }, options);
}

/** Both ends of a loopback connection: TCP, or a Unix socket at `path`. */
export async function socketPair(path) {
  const address = path ? { transport: "unix", path } : { hostname: "127.0.0.1", port: 0 };
  using listener = Deno.listen(address);
  const [client, server] = await Promise.all([Deno.connect(listener.addr), listener.accept()]);
  return {
    client,
    server,
    [Symbol.dispose]() {
      client[Symbol.dispose]();
      server[Symbol.dispose]();
    },
  };
}

export function spawn(command, args, options = {}) {
  const piped = { stdin: "null", stdout: "piped", stderr: "piped" };
  const env = { NO_COLOR: "1", ...options.env };
  return new Deno.Command(command, { args, cwd: ROOT, ...piped, ...options, env }).spawn();
}

export async function finished(child) {
  const { code, stdout, stderr } = await child.output();
  return { code, stdout: text(stdout), stderr: text(stderr), bytes: stdout };
}

export function example(name, args = [], options) {
  return spawn(Deno.execPath(), ["run", "-A", `examples/${name}`, ...args], options);
}

export function randomBytes(length) {
  let state = length + 1;
  return new Uint8Array(length).map(() => (state = Math.imul(state, 1664525) + 1013904223) >>> 24);
}

export const CLUSTER_TASKS = import.meta.resolve("./cluster_tasks.js");

/** The marks that tasks have left in a file. */
export function marks(path) {
  try {
    return Deno.readTextFileSync(path).split("\n").slice(0, -1);
  } catch {
    return [];
  }
}

/** Runs a program, expects it to succeed, and gives its output. */
export async function succeed(cwd, command, ...args) {
  const child = spawn(command, args, { cwd });
  const watchdog = setTimeout(() => child.kill(), 300_000);
  const { code, stdout, stderr } = await finished(child).finally(() => clearTimeout(watchdog));
  assert.equal(
    code,
    0,
    `${command} ${args.join(" ")}\n${stdout.slice(-2000)}\n${stderr.slice(-2000)}`,
  );
  return stdout;
}
