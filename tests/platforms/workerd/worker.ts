// A Cloudflare Worker that runs a part of the portable tests for each request, or streams a body.

import "../portable.ts";
import { channel, collect, map, range, WorkerPool } from "../../../mod.ts";
import { bytes, declared, failure } from "../../support/harness.ts";
import { NEEDS_STORE } from "../../support/store.ts";
import { runTests } from "../runner.ts";

const TESTS_FOR_A_REQUEST = 40;

/** It outlives the requests that use it. */
const shared = channel({ capacity: Infinity });

export default {
  async fetch(request) {
    const [, route, part] = new URL(request.url).pathname.split("/");
    if (route === "collect") return Response.json(await collect(range(0, 3)));
    if (route === "stream") return new Response(range(0, 1000).pipeThrough(map(() => bytes("x"))));
    if (route === "send") {
      for (let n = 0; n < 1000; n++) await shared.send(n);
      return new Response("sent");
    }
    if (route === "pool") {
      return new Response((await failure(() => new WorkerPool("file:///tasks.js"))).message);
    }
    const tests = declared.slice(part * TESTS_FOR_A_REQUEST, (+part + 1) * TESTS_FOR_A_REQUEST);
    const has = [
      !NEEDS_STORE.ignore && "a store",
      globalThis.setImmediate && "setImmediate",
      globalThis.MessageChannel && "MessageChannel",
    ];
    return Response.json({
      ...await runTests(tests),
      count: tests.length,
      has: has.filter(Boolean),
    });
  },
};
