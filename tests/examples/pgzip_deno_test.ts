import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { from, writeAll } from "../../mod.ts";
import { bytes, test, text, until } from "../support/harness.ts";
import { example, finished, folderTest, randomBytes, spawn } from "../support/system.ts";

const pgzip = (...args) => finished(example("pgzip.ts", args));
const names = (folder) => [...Deno.readDirSync(folder)].map(({ name }) => name).sort();

folderTest("gzip -d gives back the input", async (folder) => {
  for (const length of [0, 1, 300_000]) {
    const data = randomBytes(length);
    await Deno.writeFile(`${folder}/in`, data);
    const { code, stderr } = await pgzip(
      `${folder}/in`,
      `${folder}/out`,
      "--workers",
      "2",
      "--block-size",
      "65536",
    );
    assert.equal(code, 0, stderr);
    assert.match(stderr, /ratio .*B\/s\n$/);
    const restored = await finished(spawn("gzip", ["-dc", `${folder}/out`]));
    assert.deepEqual([restored.code, restored.bytes], [0, data]);
  }
});

test("- means stdin and stdout", async () => {
  const child = example("pgzip.ts", ["-", "-"], { stdin: "piped" });
  await from([bytes("hello")]).pipeTo(child.stdin);
  assert.equal(text(gunzipSync((await finished(child)).bytes)), "hello");
});

folderTest("a mistake gets one line, and harms no file", async (folder) => {
  const [input, output] = [`${folder}/in`, `${folder}/out`];
  await Deno.writeTextFile(input, "input");
  await Deno.writeTextFile(output, "old");
  await Deno.symlink(input, `${folder}/link`);
  const mistakes = [
    [[`${folder}/missing`, output], /cannot read/],
    [[folder, output], /directory/],
    [[input, `${folder}/no/such`], /cannot write/],
    [[input, folder], /cannot write/],
    [[input, `${folder}/link`], /same file/],
    [[input, output, "--workers", "0"], /--workers must/],
    [[input, output, "--fast"], /--fast/],
    [[input], /usage/],
  ];
  for (const [args, message] of mistakes) {
    const { code, stderr } = await pgzip(...args);
    assert.equal(code, 1);
    assert.match(stderr, /^pgzip: .*\n$/);
    assert.match(stderr, message);
  }
  assert.deepEqual(names(folder), ["in", "link", "out"]);
  assert.deepEqual([input, output].map(Deno.readTextFileSync), ["input", "old"]);
});

folderTest("Ctrl-C leaves no partial output", async (folder) => {
  await Deno.writeTextFile(`${folder}/out`, "old");
  const child = example("pgzip.ts", ["-", `${folder}/out`, "--block-size", "1000"], {
    stdin: "piped",
  });
  await writeAll(child.stdin, randomBytes(5000));
  await until(() => names(folder).some((name) => Deno.statSync(`${folder}/${name}`).size > 1000));
  child.kill("SIGINT");
  await child.status;
  await child.stdin.close();
  const { code, stderr } = await finished(child);
  assert.deepEqual([code, stderr], [130, "pgzip: interrupted\n"]);
  assert.deepEqual([names(folder), Deno.readTextFileSync(`${folder}/out`)], [["out"], "old"]);
});
