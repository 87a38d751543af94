import assert from "node:assert/strict";
import { first, from, lines } from "../../mod.ts";
import { hasBrowser } from "../../scripts/programs.ts";
import { bytes } from "../support/harness.ts";
import { example, randomBytes } from "../support/system.ts";
import { withChromium } from "./browser.ts";

Deno.test("the browser example compresses, cancels and saves, from the keyboard", {
  ignore: !hasBrowser("chromium"),
}, async () => {
  const folder = await Deno.makeTempDir({ prefix: "weir-test-" });
  const server = example("browser/serve.ts", ["0"], { stderr: "null" });
  await withChromium(async (browser) => {
    const page = await browser.newPage({ viewport: { width: 760, height: 820 } });
    // Interception starts some time after the first listener, and a key press must not outrun it.
    page.on("filechooser", () => {});
    await page.goto((await first(from(server.stdout).pipeThrough(lines()))).split(" ").at(-1));
    const choose = async (path) => {
      await page.locator("#file").focus();
      const [chooser] = await Promise.all([
        page.waitForEvent("filechooser"),
        page.keyboard.press("Space"),
      ]);
      await chooser.setFiles(path);
    };

    await choose(Deno.execPath());
    await page.waitForFunction(() => document.querySelector("progress").value > 0.35);
    assert(await page.locator("#workers li").count() > 0);
    // Set this to refresh the README's picture.
    if (Deno.env.get("WEIR_SCREENSHOT")) {
      await page.screenshot({ path: Deno.env.get("WEIR_SCREENSHOT") });
    }
    await page.locator(".bottleneck", { hasText: "parMap(deflate)" }).waitFor();
    assert.equal(await page.locator("#stages li").count(), 8);
    await page.setViewportSize({ width: 320, height: 820 });
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
    await page.keyboard.press("Enter");
    await page.getByText("Cancelled").waitFor();

    await choose(Deno.execPath());
    await page.getByText("Compressing").waitFor();
    await page.keyboard.press("Escape");
    await page.getByText("Cancelled").waitFor();

    for (
      const [name, data] of [["<img src=x>.bin", randomBytes(3_000_000)], ["empty", bytes("")]]
    ) {
      await Deno.writeFile(`${folder}/${name}`, data);
      await choose(`${folder}/${name}`);
      await page.locator("#save:focus").waitFor();
      assert.deepEqual([
        await page.locator("#name").textContent(),
        await page.locator("img").count(),
      ], [name, 0]);
      const counts = (await page.locator("#workers").textContent()).match(/\d+(?= blocks)/g);
      assert.equal(
        counts.reduce((sum, count) => sum + +count, 0),
        Math.ceil(data.length / 2 ** 20),
      );
      const [download] = await Promise.all([
        page.waitForEvent("download"),
        page.keyboard.press("Enter"),
      ]);
      const { readable } = await Deno.open(await download.path());
      const restored = new Response(readable.pipeThrough(new DecompressionStream("gzip")));
      assert.deepEqual(await restored.bytes(), data);
    }

    await page.evaluate(() => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File(["dropped"], "dropped.txt"));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    });
    await page.locator('#save[download="dropped.txt.gz"]').waitFor();
  }).finally(async () => {
    server.kill();
    await server.status;
    await Deno.remove(folder, { recursive: true });
  });
});
