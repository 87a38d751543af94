// Visits every page of one site that can be reached by links, and prints how each went.
//
//   deno run -A examples/crawl.ts URL

import { attempt, expand, forEach, from, Limiter, readToEnd, retrying } from "@weir/streams";
import { DomUtils, parseDocument } from "npm:htmlparser2@12.0.0";
import { commandLine, main } from "./support/cli.ts";
import { isPassing, politeFetch } from "./support/http.ts";

await main("crawl", async (signal) => {
  const site = URL.parse(commandLine("crawl.ts URL", {}).positionals[0]);
  if (!site) throw new Error("expected a URL");
  const limiter = new Limiter({ concurrency: 4, rate: { count: 50, ms: 1000 } });

  const linksOf = retrying(async (url: string, { signal }) => {
    // A redirect is one more link, so that it cannot lead off the site.
    const { headers, body } = await politeFetch(limiter, url, { signal, redirect: "manual" });
    const isPage = body && headers.get("content-type")?.includes("html");
    if (!isPage) await body?.cancel();
    const html = new TextDecoder().decode(
      await readToEnd(isPage ? body : from([]), { limit: 2 ** 23, signal }),
    );
    const links = DomUtils.getElementsByTagName("a", parseDocument(html)).map(({ attribs }) =>
      attribs.href
    );
    return [headers.get("location"), ...links].map((link) =>
      link && URL.parse(link.split("#")[0], url)
    );
  }, { timeout: 10_000, limiter, key: () => site.host, when: isPassing });

  const pages = expand([site.href.split("#")[0]], async (url: string, context) => {
    const links = await attempt(linksOf)(url, context);
    for (const link of links.ok ? links.value : []) {
      if (link && link.origin === site.origin) context.add(link.href);
    }
    return links.ok ? `ok      ${url}` : `failed  ${url}  ${links.error}`;
  }, { concurrency: 16, distinct: (url) => url });
  await forEach(pages, (line) => console.log(line), { signal });
});
