// A monitor changes no behaviour: each row keeps the contract under one, and shows its own name.

import "../support/hurry.js";
import assert from "node:assert/strict";
import { monitor } from "../../mod.ts";
import { timedTest } from "../support/clock.ts";
import { CHECKS, prepare, WIRINGS } from "./checks.ts";
import { nameOf, ROWS } from "./rows.ts";

const watched = (stream) => (monitor(stream), stream);
const MONITORED = { ...WIRINGS.fused, after: watched };

/** Rows that make no stage of their own. */
const UNNAMED = [
  "compose",
  "attempt",
  "retrying",
  "Limiter",
  "peekable",
  "doubleEnded",
  "fileLines",
  "OrderedSource",
  "BufReader",
];

for (const row of ROWS.filter(({ remote, sink }) => !remote && !sink)) {
  if (!UNNAMED.includes(row.name) && !row.needsFiles) {
    timedTest(`${nameOf(row)}: a monitor lists it`, async () => {
      const stream = row.source?.((result) => result) ??
        prepare(row, WIRINGS.fused, { count: 3 }).stream;
      const names = monitor(stream).stages().map(({ name }) => name);
      await stream.cancel();
      assert(names.includes(row.name), names.join());
    });
  }
  for (const [point, applies, check] of row.source ? [] : CHECKS) {
    if (!applies(row, MONITORED) || row.skip?.some((start) => point.startsWith(start))) continue;
    timedTest(`${nameOf(row)} (monitored): ${point}`, (clock) => check(row, MONITORED, clock));
  }
}
