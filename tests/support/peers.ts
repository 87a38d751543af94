// Handles with a peer that a test controls, made of real parts. They work under Deno and Node.

import { gate, quiet } from "./harness.ts";

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { createServer as createHttpServer, get } from "node:http";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import * as w from "../../mod.ts";

export async function withFolder(fn) {
  const folder = await mkdtemp(`${tmpdir()}/weir-test-`);
  await fn(folder).finally(() => rm(folder, { recursive: true }));
}

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

const closed = (server) => new Promise((resolve) => server.close(resolve));

async function nodeSockets() {
  const server = createServer({ allowHalfOpen: true });
  const far = connect({ host: "127.0.0.1", port: await listening(server), allowHalfOpen: true });
  const [[near]] = await Promise.all([once(server, "connection"), once(far, "connect")]);
  far.on("error", () => {});
  const close = () => (near.destroy(), far.destroy(), closed(server));
  return { near, far, close };
}

async function denoSockets() {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const [near, far] = await Promise.all([listener.accept(), Deno.connect(listener.addr)]);
  listener.close();
  return { near, far, close: () => [near, far].forEach((end) => end[Symbol.dispose]()) };
}

/** A response whose head has been sent, and the client that has it. */
async function exchange() {
  const server = createHttpServer((_, response) => response.flushHeaders());
  const request = get({ host: "127.0.0.1", port: await listening(server), agent: false });
  request.on("error", () => {});
  const [[, response], [body]] = await Promise.all([
    once(server, "request"),
    once(request, "response"),
  ]);
  body.on("error", () => {});
  const close = () => (request.destroy(), server.closeAllConnections(), closed(server));
  return { request, response, body, close };
}

function child(program, ...args) {
  const process = spawn(program, args, { stdio: ["pipe", "pipe", "ignore"] });
  process.stdin.on("error", () => {});
  const exited = once(process, "exit");
  const leave = () => process.kill("SIGKILL");
  const close = () => (leave(), process.stdin.destroy(), process.stdout.destroy(), exited);
  return { process, leave, close };
}

/** Each gives a `reader`, and the ways in which its peer can `send` and `leave`. */
export const INPUTS = {
  "a scripted handle"() {
    const { readable, trySend, fail } = w.channel();
    const inner = w.toAsyncRead(readable);
    return {
      reader: { read: inner.read },
      send: trySend,
      leave: () => fail(new Error("reset")),
      close: inner.cancel,
    };
  },
  "a duplex"() {
    const [near, far] = w.duplex();
    return { reader: near, send: (data) => far.write(data), leave: far.close, close: near.close };
  },
  async "a Node socket"() {
    const { near, far, close } = await nodeSockets();
    return {
      reader: w.fromNode(near),
      send: (data) => far.write(data),
      leave: () => far.destroy(),
      close,
    };
  },
  "a child's stdout"() {
    const { process, leave, close } = child("cat");
    return {
      reader: w.fromNode(process.stdout),
      send: (data) => process.stdin.write(data),
      leave,
      close,
    };
  },
  async "an HTTP response's body"() {
    const { response, body, close } = await exchange();
    return {
      reader: w.fromNode(body),
      send: (data) => response.write(data),
      leave: () => response.destroy(),
      close,
    };
  },
  ...globalThis.Deno && {
    async "a Deno socket"() {
      const { near, far, close } = await denoSockets();
      return { reader: near, send: (data) => far.write(data), leave: () => far.close(), close };
    },
  },
};

/** Each gives a `writer` whose peer reads nothing, and can `leave`. One that is `mute` cannot tell. */
export const OUTPUTS = {
  "a WritableStream"() {
    let controller;
    const stuck = gate();
    const stream = new WritableStream({
      start: (given) => controller = given,
      write: () => stuck.promise,
    });
    const leave = () => (controller.error(new Error("gone")), stuck.fail(new Error("gone")));
    stuck.promise.catch(() => {});
    return { writer: w.toAsyncWrite(stream), leave, close() {} };
  },
  "a duplex"() {
    const [near, far] = w.duplex();
    return { writer: near, leave: far.close, close: near.close };
  },
  async "a Node socket"() {
    const { near, far, close } = await nodeSockets();
    far.pause();
    // Only a socket that is being read hears of a reset. A plain close is just the end of its input.
    near.on("data", () => {});
    return {
      writer: w.fromNode(near),
      leave: () => globalThis.Deno ? near.destroy() : far.resetAndDestroy(),
      close,
    };
  },
  "a child's stdin"() {
    const { process, leave, close } = child("sleep", "600");
    return { writer: w.fromNode(process.stdin), leave, close };
  },
  async "an HTTP response"() {
    const { request, response, body, close } = await exchange();
    body.pause();
    return { writer: w.fromNode(response), leave: () => request.destroy(), close };
  },
  ...globalThis.Deno && {
    async "a Deno socket"() {
      const { near, far, close } = await denoSockets();
      return { writer: near, leave: () => far.close(), close, mute: true };
    },
  },
};

/** Runs `fn` on what `open` gives, and closes that. */
export async function withPeer(open, fn) {
  const peer = await open();
  try {
    await fn(peer);
  } finally {
    await peer.close();
    await quiet();
  }
}
