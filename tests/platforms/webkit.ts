// Opens a page in WebKitGTK, on a virtual screen, through its WebDriver.

import { first, from, lines } from "../../mod.ts";
import { until } from "../support/harness.ts";
import { spawn } from "../support/system.ts";

function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

function start(stack, command, args, options) {
  return stack.use(spawn(command, args, { stdout: "null", stderr: "null", ...options }));
}

/** Everything that it starts is ended with `stack`. Whatever else it wants to reach goes to `proxy`. */
export async function openInWebKit(stack, url, home, proxy) {
  const screen = start(stack, "Xvfb", ["-displayfd", "1", "-nolisten", "tcp"], { stdout: "piped" });
  const display = await first(from(screen.stdout).pipeThrough(lines()));
  const port = freePort();
  start(stack, "WebKitWebDriver", [`--port=${port}`, "--host=127.0.0.1"], {
    env: {
      HOME: home,
      DISPLAY: `:${display}`,
      WEBKIT_DISABLE_COMPOSITING_MODE: "1",
      // WebKitGTK shares no memory otherwise, even on a page that is cross-origin isolated.
      JSC_useSharedArrayBuffer: "1",
    },
  });
  async function ask(method, path, body) {
    const request = { method, body: JSON.stringify(body) };
    const response = await fetch(`http://127.0.0.1:${port}${path}`, request);
    const { value } = await response.json();
    if (!response.ok) throw new Error(`WebKit refused ${path}: ${value.message}`);
    return value;
  }
  await until(() => ask("GET", "/status").catch(() => false));
  const alwaysMatch = {
    pageLoadStrategy: "none",
    proxy: { proxyType: "manual", httpProxy: proxy, sslProxy: proxy, noProxy: ["127.0.0.1"] },
  };
  const { sessionId } = await ask("POST", "/session", { capabilities: { alwaysMatch } });
  stack.defer(() => ask("DELETE", `/session/${sessionId}`));
  await ask("POST", `/session/${sessionId}/url`, { url });
}
