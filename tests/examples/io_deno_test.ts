import assert from "node:assert/strict";
import {
  collect,
  copyInto,
  encodeLengthPrefixed,
  from,
  lengthPrefixed,
  lines,
  toReadableStream,
} from "../../mod.ts";
import { bytes, test, upTo } from "../support/harness.ts";
import { example, finished, folderTest, randomBytes } from "../support/system.ts";

/** Starts an example, and gives its output line by line. */
function started(name, args) {
  const child = example(name, args, { stderr: "null" });
  const output = from(child.stdout).pipeThrough(lines()).values();
  return {
    line: async () => (await output.next()).value,
    async port() {
      return Number((await this.line()).split(" ").at(-1));
    },
    async stop() {
      child.kill("SIGINT");
      const { code } = await child.status;
      await output.return();
      assert.equal(code, 0);
    },
  };
}

test("frames pass through the proxy to the server, and come back in order after a half-close", async () => {
  const server = started("framed_server.ts", []);
  const target = `${await server.port()}`;
  const [proxy, impatient] = ["60000", "1"].map((idle) =>
    started("tcp_proxy.ts", ["0", target, "--idle", idle])
  );
  const address = { hostname: "127.0.0.1", port: await proxy.port() };
  using open = await Deno.connect(address);
  using client = await Deno.connect(address);
  const requests = upTo(40, (i) => randomBytes(i % 2 ? 1 : 200_000 + i));
  await copyInto(from(requests).pipeThrough(encodeLengthPrefixed()), client);
  await client.closeWrite();
  const hashes = await Promise.all(
    requests.map(async (request) => bytes(await crypto.subtle.digest("SHA-256", request))),
  );
  assert.deepEqual(await collect(toReadableStream(client).pipeThrough(lengthPrefixed())), hashes);
  assert.match(await proxy.line(), /1440 back/);

  using idle = await Deno.connect({ ...address, port: await impatient.port() });
  assert.equal(await idle.read(new Uint8Array(1)), null);
  await Promise.all([proxy.stop(), impatient.stop(), server.stop()]);
  assert.equal(await open.read(new Uint8Array(1)), null);
});

folderTest("tail prints the last lines, and follows", async (folder) => {
  await Deno.writeTextFile(`${folder}/log`, "1\n2\n3\nunfin");
  assert.equal(
    (await finished(example("tail.ts", [`${folder}/log`, "-n", "2"]))).stdout,
    "3\nunfin",
  );
  const tail = started("tail.ts", [`${folder}/log`, "-n", "2", "-f"]);
  assert.equal(await tail.line(), "3");
  await Deno.writeTextFile(`${folder}/log`, "ished\n", { append: true });
  assert.equal(await tail.line(), "unfinished");
  await tail.stop();
});
