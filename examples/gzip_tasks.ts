import { type Bytes, from, readToEnd, transfer } from "@weir/streams";

/** Compresses one block into a whole gzip member. Members laid end to end are one gzip file. */
export async function gzip(block: Bytes): Promise<Bytes> {
  const member = await readToEnd(from([block]).pipeThrough(new CompressionStream("gzip")), {
    limit: Infinity,
  });
  return transfer(member, [member.buffer]);
}
