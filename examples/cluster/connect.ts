import { ClusterPool } from "@weir/streams/nats";
import { connect } from "npm:@nats-io/transport-node@3.4.0";

/** A cluster's tasks, over a connection of their own, which closes when they are disposed. */
export async function connectPool<Tasks>(
  url: string,
): Promise<Pick<ClusterPool<Tasks>, "task"> & AsyncDisposable> {
  const connection = await connect({ servers: url });
  const pool = new ClusterPool<Tasks>(connection);
  return {
    task: (name) => pool.task(name),
    [Symbol.asyncDispose]: () => pool.close().finally(() => connection.close()),
  };
}
