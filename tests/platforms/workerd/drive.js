// Under Node: starts worker.js on workerd with the settings given, and prints what its requests gave.

import { readFileSync } from "node:fs";
import process from "node:process";
import { Miniflare } from "miniflare";

const workerd = new Miniflare({
  ...JSON.parse(process.argv[2]),
  // Without this it would fetch data from Cloudflare.
  cf: false,
  host: "127.0.0.1",
  modules: [{ type: "ESModule", path: "worker.js", contents: readFileSync("worker.js", "utf8") }],
});

async function get(path) {
  const response = await workerd.dispatchFetch(`http://localhost/${path}`);
  const text = await response.text();
  if (!response.ok) throw new Error(`${path}: ${text}`);
  return text;
}

try {
  const report = { passed: 0, failures: [], bodies: [] };
  for (const path of ["collect", "stream", "send", "pool"]) {
    for (let i = 0; i < 3; i++) report.bodies.push(await get(path));
  }
  for (let part = 0;; part++) {
    const { passed, failures, count, has } = JSON.parse(await get(`tests/${part}`));
    if (count === 0) break;
    report.passed += passed;
    report.failures.push(...failures);
    report.has = has;
  }
  console.log(JSON.stringify(report));
} finally {
  await workerd.dispose();
}
