import { fold, from, parMap, type Task, WorkerPool } from "../../mod.ts";
import { peer } from "../peers.ts";
import { cleanups, numbers } from "../support.ts";
import type { Contender, Group } from "../types.ts";

const TASKS = import.meta.resolve("../workers/tasks.js");
const CLUSTER = "Weir cluster, 2 nodes of 1 Worker";
type Tasks = { work(rounds: number): number };

async function clusterTask(folder: string): Promise<Task<number, number>> {
  const { startNode, startServer } = await import("../../examples/cluster/local.ts");
  const { ClusterPool } = await import("../../parallel/nats/mod.ts");
  const server = await startServer(await Deno.makeTempDir({ dir: folder }));
  const nodes = await Promise.all([0, 1].map(() => startNode(TASKS, server.url, "--workers", "1")));
  cleanups.push(...[...nodes, server].map((started) => () => started.stop()));
  return new ClusterPool<Tasks>(await (await peer("nats")).connect({ servers: server.url })).task(
    "work",
  );
}

function beside(name: string, title: string, size: number, rounds: number): Group {
  const on =
    (taskOf: (folder: string) => Task<number, number> | Promise<Task<number, number>>): Contender =>
    async (size, folder) => {
      const [task, items] = [await taskOf(folder), numbers(size).map((n) => rounds + n % 8)];
      return () => fold(from(items).pipeThrough(parMap(task)), 0, (a, b) => a + b);
    };
  return {
    name,
    title,
    size,
    baseline: "local pool, 2 Workers",
    needs: { [CLUSTER]: "nats-server" },
    denoOnly: true,
    runs: 2,
    contenders: {
      "local pool, 2 Workers": on(() => new WorkerPool<Tasks>(TASKS, { workers: 2 }).task("work")),
      [CLUSTER]: on(clusterTask),
    },
  };
}

export const cluster: Group = beside(
  "cluster",
  "tasks of about 10 ms, with the server and nodes on the same two cores",
  300,
  5_000_000,
);
export const clusterTiny: Group = beside(
  "cluster-tiny",
  "tiny tasks on the same cluster",
  100_000,
  0,
);
