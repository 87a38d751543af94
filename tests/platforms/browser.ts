import { BROWSERS, onPath } from "../../scripts/programs.ts";
import { gate, upTo } from "../support/harness.ts";
import { spawn } from "../support/system.ts";
import { openInWebKit } from "./webkit.ts";

const CHROMIUM_FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-dev-shm-usage",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/** Whatever else Firefox wants to reach goes to the test's own server, which refuses it. */
const firefoxPrefs = (port) => ({
  "network.proxy.type": 1,
  "network.proxy.http": "127.0.0.1",
  "network.proxy.http_port": port,
  "network.proxy.ssl": "127.0.0.1",
  "network.proxy.ssl_port": port,
  "network.proxy.failover_direct": false,
  "network.proxy.allow_bypass": false,
  "network.dns.disablePrefetch": true,
  "network.trr.mode": 5,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "dom.max_script_run_time": 0,
});

function serve(folder, report) {
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { hostname, pathname } = URL.parse(request.url) ?? {};
    if (hostname !== "127.0.0.1") return new Response(null, { status: 403 });
    if (pathname === "/report") return report(await request.json()), new Response();
    if (pathname === "/numbers") return new Response(upTo(20_000).join("\n"));
    const body = await Deno.readFile(folder + pathname).catch(() => null);
    const headers = {
      "content-type": pathname.endsWith(".html") ? "text/html" : "text/javascript",
      "access-control-allow-origin": "*",
      "cross-origin-opener-policy": "same-origin",
      "cross-origin-embedder-policy": "require-corp",
    };
    return new Response(body, { status: body ? 200 : 404, headers });
  });
}

/** Everything that it starts is ended with `stack`. `exited` is told of the browser's end. */
async function openHeadless(stack, browser, url, { profile, proxyPort, exited }) {
  const prefs = Object.entries(firefoxPrefs(proxyPort)).map((pref) =>
    `user_pref(${JSON.stringify(pref).slice(1, -1)});\n`
  );
  await Deno.writeTextFile(`${profile}/user.js`, prefs.join(""));
  const args = browser === "firefox" ? ["--no-remote", "--profile", profile] : [
    ...CHROMIUM_FLAGS,
    `--user-data-dir=${profile}`,
    "--remote-debugging-port=0",
    ...Deno.uid() === 0 ? ["--no-sandbox"] : [],
  ];
  const child = stack.use(spawn(onPath(...BROWSERS[browser]), ["--headless", ...args, url], {
    stdout: "null",
    stderr: "null",
    env: { HOME: profile },
  }));
  child.status.then(({ code }) => exited(new Error(`${browser} exited with ${code}`)));
}

/** A page that runs `script`, and reports the first thing that it logs, or its failure. */
export const page = (script) =>
  `<!doctype html><script>
  const report = (value) => fetch("/report", { method: "POST", body: JSON.stringify(value) });
  console.log = report;
  onerror = (message) => report({ failures: [message] });
</script><script type="module" src="${script}" onerror="window.onerror('cannot load')"></script>`;

/** Lends `fn` a Chromium that Playwright drives. */
export async function withChromium(fn) {
  const { chromium } = await import("npm:playwright-core@1.66.1");
  const executablePath = onPath(...BROWSERS.chromium);
  const browser = await chromium.launch({ executablePath, args: CHROMIUM_FLAGS });
  return await fn(browser).finally(() => browser.close());
}

/**
 * Opens a page of `folder` in a browser, and gives what that posts to `/report`. The page's query
 * names a second origin with the same files.
 */
export async function visit(browser, folder, page) {
  const reported = gate();
  reported.promise.catch(() => {});
  await using stack = new AsyncDisposableStack();
  const [port, other] = upTo(2, () => stack.use(serve(folder, reported.open)).addr.port);
  const url = `http://127.0.0.1:${port}/${page}?http://127.0.0.1:${other}`;
  const profile = await Deno.makeTempDir({ dir: folder });
  const timer = setTimeout(reported.fail, 900_000, new Error(`${browser} never reported`));
  stack.defer(() => clearTimeout(timer));
  if (browser === "webkit") await openInWebKit(stack, url, profile, `127.0.0.1:${port}`);
  else await openHeadless(stack, browser, url, { profile, proxyPort: port, exited: reported.fail });
  return await reported.promise;
}
