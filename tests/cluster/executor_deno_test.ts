import { clusterTest } from "../support/cluster.ts";
import { EXECUTOR_CHECKS } from "../support/executor_checks.ts";

for (const [name, check] of Object.entries(EXECUTOR_CHECKS)) {
  clusterTest(`cluster: ${name}`, async (cluster) => {
    await cluster.node("--workers", "2");
    await check(cluster.pool(), cluster.folder);
  });
}
