import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { gzipSync } from "node:zlib";
import * as w from "../../mod.ts";
import { bytes, gate, test, text, until, upTo } from "../support/harness.ts";
import { example, finished, folderTest } from "../support/system.ts";

function serve(handler) {
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    (request) => handler(new URL(request.url).pathname, request),
  );
  return Object.assign(server, { origin: `http://127.0.0.1:${server.addr.port}` });
}

function query(path, sql) {
  const database = new DatabaseSync(path);
  try {
    database.exec("PRAGMA busy_timeout = 5000");
    return database.prepare(sql).all().map(Object.values);
  } finally {
    database.close();
  }
}

const deadLetters = (database) =>
  Deno.readTextFileSync(`${database}.dead.ndjson`).split("\n").filter(Boolean).map((line) =>
    JSON.parse(line)
  );

folderTest(
  "etl deals with every record once, through 429s, a SIGKILL and a Ctrl-C",
  async (folder) => {
    let hold;
    const asked = new Set();
    await using server = serve(async (path) => {
      const n = Number(path.slice(1));
      const isFirst = !asked.has(n);
      asked.add(n);
      if (n >= hold.from) {
        hold.reached.open();
        await hold.released.promise;
      }
      if (n % 100 === 7) return new Response("gone", { status: 404 });
      if (n % 100 === 8 && isFirst) {
        return new Response("", { status: 429, headers: { "retry-after": "0.01" } });
      }
      return new Response(`answer ${n}`);
    });
    const lines = upTo(
      1500,
      (n) => n % 100 === 9 ? `{"broken": ${n}` : JSON.stringify({ url: `${server.origin}/${n}` }),
    );
    await Deno.writeFile(`${folder}/in.ndjson.gz`, gzipSync(lines.join("\n")));
    const database = `${folder}/db`;
    function start(from) {
      hold = { from, reached: gate(), released: gate() };
      return example("etl.ts", [`${folder}/in.ndjson.gz`, database, "--per-second", "100000"]);
    }

    const killed = start(600);
    await hold.reached.promise;
    await until(() => deadLetters(database).length > 0);
    killed.kill("SIGKILL");
    await finished(killed);
    hold.released.open();
    // As if it had died between a write to that file and the commit.
    await Deno.writeTextFile(`${database}.dead.ndjson`, '{"half": ', { append: true });

    const interrupted = start(1000);
    await hold.reached.promise;
    interrupted.kill("SIGINT");
    hold.released.open();
    const stopped = await finished(interrupted);
    assert.deepEqual([stopped.code, stopped.stdout.split(" ")[0]], [0, "stopped"]);
    assert(Number(stopped.stdout.split(" ")[2]) > 1000);

    assert.equal((await finished(start(Infinity))).stdout, "finished 1500 records\n");
    const isDead = (n) => n % 100 === 7 || n % 100 === 9;
    assert.deepEqual(
      query(database, "SELECT record, answer FROM rows"),
      upTo(1500).filter((n) => !isDead(n)).map((n) => [lines[n], `answer ${n}`]),
    );
    assert.deepEqual(
      deadLetters(database).map(({ record }) => record),
      lines.filter((_, n) => isDead(n)),
    );
  },
);

folderTest(
  "etl reads CSV, keeps text as text, and refuses to resume with another input",
  async (folder) => {
    await using server = serve(() => new Response("'); DROP TABLE rows; --"));
    await Deno.writeTextFile(
      `${folder}/in.csv`,
      `\ufeffname,url\r\n"a, ""b""\nc",${server.origin}/\r\nshort\r\n`,
    );
    const run = (...flags) =>
      finished(example("etl.ts", [`${folder}/in.csv`, `${folder}/db`, ...flags]));
    const { stdout, stderr } = await run("--stats");
    assert.equal(stdout, "finished 2 records\n");
    assert.match(stderr, /^. mapConcurrent\(lookUp\) +2 +0 +0\/64 /m);
    assert.deepEqual(query(`${folder}/db`, "SELECT record ->> 'name', answer FROM rows"), [[
      'a, "b"\nc',
      "'); DROP TABLE rows; --",
    ]]);
    assert.deepEqual(deadLetters(`${folder}/db`).map(({ record }) => record), [{ name: "short" }]);
    await Deno.writeTextFile(`${folder}/in.csv`, "name,url\n");
    assert.match((await run()).stderr, /another input/);
  },
);

test("sse_gateway resumes, beats, logs, and stops its upstream when the client leaves", async () => {
  const [resumedAt, left] = [[], gate()];
  await using upstream = serve((_, { headers }) => {
    resumedAt.push(headers.get("last-event-id"));
    if (resumedAt.length === 1) {
      return new Response("id: 1\ndata: one\n\ndata: a\ndata:\ndata: event: forged\n\ndata: cut");
    }
    const { readable, trySend, signal } = w.channel();
    trySend(bytes("id: 2\nevent: more\ndata: two\n\n"));
    signal.addEventListener("abort", left.open);
    return new Response(readable);
  });
  const gateway = example("sse_gateway.ts", [upstream.origin, "--heartbeat", "20"], {
    stderr: "null",
  });
  const log = w.peekable(w.from(gateway.stdout).pipeThrough(w.lines()));
  try {
    const port = (await log.next()).value.split(" ").at(-1);
    const { body } = await fetch(`http://127.0.0.1:${port}`, { headers: { "last-event-id": "0" } });
    let received = "";
    await w.find(body, (chunk) => /two\n\n: heartbeat/.test(received += text(chunk)));
    await left.promise;
    assert.deepEqual(resumedAt, ["0", "1"]);
    assert.equal(
      received.replaceAll(": heartbeat\n\n", ""),
      "id: 1\ndata: one\n\nid: 1\ndata: a\ndata: \ndata: event: forged\n\nid: 2\nevent: more\ndata: two\n\n",
    );
    assert.deepEqual((await log.take(3)).map((line) => JSON.parse(line).data), [
      "one",
      "a\n\nevent: forged",
      "two",
    ]);
  } finally {
    gateway.kill("SIGKILL");
    await Promise.all([gateway.status, log.cancel()]);
  }
});

test("crawl visits each page of a site once, and never leaves it", async () => {
  const visits = [];
  await using elsewhere = serve((path) => (visits.push(`elsewhere${path}`), new Response()));
  const page = (...links) =>
    new Response(links.map((link) => `<a href="${link}">x</a>`).join(""), {
      headers: { "content-type": "text/html" },
    });
  const pages = {
    "/": () => page("a/", "/#top", elsewhere.origin, "mailto:x", "/missing", "/away"),
    "/a/": () => page("..", "b", "/moved"),
    "/a/b": () => new Response('<a href="/not-a-page">'),
    "/moved": () => Response.redirect(`${site.origin}/c`),
    "/away": () => Response.redirect(elsewhere.origin),
    "/c": () => page(),
  };
  await using site = serve((
    path,
  ) => (visits.push(path), pages[path]?.() ?? new Response("", { status: 404 })));
  const { code, stdout } = await finished(example("crawl.ts", [site.origin]));
  assert.deepEqual([code, visits.sort()], [0, [...Object.keys(pages), "/missing"].sort()]);
  assert.deepEqual(stdout.match(/^failed.*/gm), [
    `failed  ${site.origin}/missing  HttpError: HTTP 404`,
  ]);
});
