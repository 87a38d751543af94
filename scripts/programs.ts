// Finds the programs that some tests need.

import { fileURLToPath } from "node:url";

export const BROWSERS = {
  chromium: ["chromium", "chromium-browser", "google-chrome"],
  firefox: ["firefox-esr", "firefox"],
  webkit: ["WebKitWebDriver"],
};

/** The first version of Node that counts as current. Vitest and jsdom need one. */
const CURRENT_NODE = 24;

/** The path of the first of these programs that is installed. Debian keeps servers in `/usr/sbin`. */
export function onPath(...names: readonly string[]): string | undefined {
  const folders = [...Deno.env.get("PATH")!.split(":"), "/usr/sbin"];
  return names.flatMap((name) => folders.map((folder) => `${folder}/${name}`)).find(isFile);
}

function isFile(path: string): boolean {
  try {
    return Deno.statSync(path).isFile;
  } catch {
    return false;
  }
}

/** WebKit has no headless mode, and so also needs a virtual screen. */
export function hasBrowser(browser: keyof typeof BROWSERS): boolean {
  return !!onPath(...BROWSERS[browser]) && (browser !== "webkit" || !!onPath("Xvfb"));
}

/** The path of a current Node: the one that `.ci/run` has installed, or else the one on the PATH. */
export function currentNode(): string | undefined {
  const installed = fileURLToPath(new URL("../.tools/node/bin/node", import.meta.url));
  return [installed, onPath("node")].find((path) => {
    if (!path || !isFile(path)) return false;
    const { stdout } = new Deno.Command(path, { args: ["--version"] }).outputSync();
    return parseInt(new TextDecoder().decode(stdout).slice(1)) >= CURRENT_NODE;
  });
}
