import assert from "node:assert/strict";
import { publicApi } from "../scripts/api.ts";
import { test } from "./support/harness.ts";
import { ROOT } from "./support/system.ts";

test("no export or signature has gone, and the snapshot has the new ones", async () => {
  const released = (await Deno.readTextFile(`${ROOT}tests/api.txt`)).trimEnd().split("\n");
  const current = await publicApi();
  assert.deepEqual(
    released.filter((line) => !current.includes(line)),
    [],
    "programs that use these would break",
  );
  assert.deepEqual(current.filter((line) => !released.includes(line)), [], "run `deno task api`");
});
