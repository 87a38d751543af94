// Serves the browser example on loopback: deno task browser [PORT]

import { fileURLToPath } from "node:url";

async function bundle(name: string): Promise<string> {
  const args = [
    "bundle",
    "-q",
    "--platform=browser",
    fileURLToPath(new URL(name, import.meta.url)),
  ];
  const { success, stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" })
    .output();
  if (!success) throw new Error(`cannot bundle ${name}`);
  return new TextDecoder().decode(stdout);
}

const files = new Map([
  ["/", ["text/html", await Deno.readTextFile(new URL("./index.html", import.meta.url))]],
  ["/page.js", ["text/javascript", await bundle("./page.ts")]],
  ["/worker.js", ["text/javascript", await bundle("./worker.ts")]],
]);

Deno.serve({
  hostname: "127.0.0.1",
  port: Number(Deno.args[0] ?? 8000),
  onListen: ({ port }) => console.log(`Open http://127.0.0.1:${port}/`),
}, ({ url }) => {
  const [type, body] = files.get(new URL(url).pathname) ?? ["text/plain"];
  return new Response(body, {
    status: body ? 200 : 404,
    headers: { "content-type": `${type}; charset=utf-8` },
  });
});
