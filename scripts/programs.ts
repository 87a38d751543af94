export const BROWSERS = {
  chromium: ["chromium", "chromium-browser", "google-chrome"],
  firefox: ["firefox-esr", "firefox"],
};

/** The path of the first of these programs that is installed. Debian keeps servers in `/usr/sbin`. */
export function onPath(...names: readonly string[]): string | undefined {
  const folders = [...Deno.env.get("PATH")!.split(":"), "/usr/sbin"];
  return names.flatMap((name) => folders.map((folder) => `${folder}/${name}`)).find((path) => {
    try {
      return Deno.statSync(path).isFile;
    } catch {
      return false;
    }
  });
}
