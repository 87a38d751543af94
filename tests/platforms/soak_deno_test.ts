// node_deno_test.ts runs the same program under Node.

import { ROOT, succeed } from "../support/system.ts";

for (const server of ["Deno.serve", "node:http"]) {
  Deno.test(`200 clients at once, under ${server}, see no foreign store and leave nothing open`, async () => {
    await succeed(ROOT, Deno.execPath(), "run", "-A", "tests/platforms/soak.ts", server);
  });
}
