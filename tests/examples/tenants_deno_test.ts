import assert from "node:assert/strict";
import { test } from "../support/harness.ts";
import { example, finished } from "../support/system.ts";

test("tenants keeps three requests apart, and stops the one that hangs up", async () => {
  const { code, stdout } = await finished(example("tenants.ts"));
  assert.deepEqual([code, stdout.trim().split("\n").sort()], [0, [
    "ann got 1000 lines, 1000 of them made under its own store",
    "ann: end",
    "bob got 1000 lines, 1000 of them made under its own store",
    "bob: end",
    "cy: cancel",
  ]]);
});
