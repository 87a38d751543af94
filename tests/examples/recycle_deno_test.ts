import assert from "node:assert/strict";
import { test } from "../support/harness.ts";
import { example, finished } from "../support/system.ts";

test("recycling keeps a leaking task in flat memory", async () => {
  const { stdout } = await finished(example("recycle.ts"));
  const [kept, recycled] = stdout.trim().split("\n").map((line) =>
    line.split("heap of")[1].match(/\d+/g).map(Number)
  );
  assert(kept[4] > 3 * kept[0] && recycled[4] < 1.5 * recycled[0], stdout);
});
