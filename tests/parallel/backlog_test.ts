import assert from "node:assert/strict";
import { Backlog } from "../../parallel/executor/backlog.ts";
import { Batcher, Job } from "../../parallel/executor/executor.ts";
import { test, upTo } from "../support/harness.ts";

test("jobs that are handed back keep their order, ahead of the others", () => {
  const [backlog, batcher] = [new Backlog(), new Batcher(false, false)];
  for (const n of upTo(5)) backlog.add(new Job("task", n, {}, batcher));
  batcher.batchSize = 3;
  backlog.giveBack(backlog.take(1, {}));
  batcher.batchSize = 5;
  assert.deepEqual(backlog.take(1, {}).map(({ argument }) => argument), upTo(5));
});
