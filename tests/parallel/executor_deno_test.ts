import { WorkerPool } from "../../mod.ts";
import { EXECUTOR_CHECKS } from "../support/executor_checks.ts";
import { CLUSTER_TASKS, folderTest } from "../support/system.ts";

for (const [name, check] of Object.entries(EXECUTOR_CHECKS)) {
  folderTest(`Worker pool: ${name}`, async (folder) => {
    await using pool = new WorkerPool(CLUSTER_TASKS, { workers: 2 });
    await check(pool, folder);
  });
}
