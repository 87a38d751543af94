import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { forEach, from, writeAll } from "../../mod.ts";
import { bytes, test, text, until } from "../support/harness.ts";
import { example, finished, folderTest, randomBytes, spawn } from "../support/system.ts";

const pgzip = (...args) => finished(example("pgzip.ts", args));
const names = (folder) => [...Deno.readDirSync(folder)].map(({ name }) => name).sort();

folderTest("the output is one member, which every reader takes", async (folder) => {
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
    const gzipped = await Deno.readFile(`${folder}/out`);
    const plain = new Blob([gzipped]).stream().pipeThrough(new DecompressionStream("gzip"));
    assert.deepEqual([await new Response(plain).bytes(), bytes(gunzipSync(gzipped))], [data, data]);
  }
});

folderTest("the name, time and mode are kept as gzip keeps them", async (folder) => {
  const [input, output] = [`${folder}/café.txt`, `${folder}/out`];
  await Deno.writeTextFile(input, "weir ".repeat(100));
  await Deno.chmod(input, 0o666);
  await Deno.utime(input, 1e9, 1e9);
  await Deno.writeTextFile(output, "old", { mode: 0o600 });
  for (const level of ["1", "6", "9"]) {
    assert.equal((await pgzip(input, output, "--level", level)).code, 0);
    const { mode, mtime } = await Deno.stat(output);
    assert.deepEqual([mode & 0o777, mtime.getTime()], [0o666, 1e12]);
    const header = (gzipped) => gzipped.subarray(0, gzipped.indexOf(0, 10) + 1);
    const gzip = await finished(spawn("gzip", [`-${level}c`, input]));
    assert.deepEqual(header(await Deno.readFile(output)), header(gzip.bytes));
  }
});

folderTest("a higher level gives a smaller file", async (folder) => {
  const sizes = [];
  for (const level of ["1", "9"]) {
    await pgzip("README.md", `${folder}/out`, "--level", level);
    sizes.push((await Deno.stat(`${folder}/out`)).size);
  }
  assert(sizes[1] < sizes[0], `${sizes}`);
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
    [[input, output, "--level", "10"], /--level must/],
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

folderTest(
  "--stats ends with a table of the stages, which a terminal sees live",
  async (folder) => {
    await Deno.writeFile(`${folder}/in`, randomBytes(300_000));
    const flags = ["--block-size", "100000", "--stats"];
    const { stderr } = await pgzip(`${folder}/in`, `${folder}/out`, ...flags);
    assert.match(stderr, /^. parMap\(deflate\) +3 +0 +0\/\d+ .*\n(.*\n)+Bottleneck: /m);
    assert(!stderr.includes("\x1b"));
    if (Deno.build.os !== "linux") return;

    // `script` gives it a terminal, whose input stays open and quiet.
    const command = `"${Deno.execPath()}" run -A examples/pgzip.ts - ${folder}/out --stats`;
    const child = spawn("script", ["-qec", command, "/dev/null"], {
      stdin: "piped",
      stderr: "null",
    });
    let screen = "";
    const reading = forEach(child.stdout, (chunk) => screen += text(chunk));
    await until(() => screen.includes("\x1b[J"));
    await child.stdin.close();
    await Promise.all([reading, child.status]);
    assert.match(screen, /> toReadableStream .* input/);
  },
);
