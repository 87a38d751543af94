import assert from "node:assert/strict";
import { mapConcurrent, range, take } from "../../mod.ts";
import { gate, outcome, quiet, test, upTo, watch } from "../support/harness.ts";
import fc from "npm:fast-check@4.3.0";

const scenario = fc.record({
  items: fc.array(
    fc.record({ key: fc.nat(3), weight: fc.nat(6), fails: fc.nat(11).map((n) => n === 0) }),
    { maxLength: 20 },
  ),
  concurrency: fc.integer({ min: 1, max: 5 }),
  extra: fc.nat(6),
  ordered: fc.boolean(),
  keyed: fc.boolean(),
  maxWeight: fc.option(fc.integer({ min: 1, max: 12 }), { nil: undefined, freq: 2 }),
  leaveAfter: fc.option(fc.integer({ min: 1, max: 10 }), { freq: 2 }),
  choices: fc.array(fc.nat(9), { minLength: 1 }),
});

test("under any order of completion, mapConcurrent keeps its limits and the sequential result", () =>
  fc.assert(
    fc.asyncProperty(
      scenario,
      async ({ items, concurrency, extra, ordered, keyed, maxWeight, leaveAfter, choices }) => {
        const running = new Map();
        const broken = [];
        const work = (n, { signal }) => {
          if (running.size >= concurrency) broken.push("over the limit");
          if (
            keyed && [...running.keys()].some((other) => items[other].key === items[n].key)
          ) broken.push("two of a key");
          const load = [...running.keys(), n].reduce((sum, other) => sum + items[other].weight, 0);
          if (running.size > 0 && load > maxWeight) broken.push("overweight");
          running.set(n, gate());
          return running.get(n).promise.then(() => {
            running.delete(n);
            signal.throwIfAborted();
            return items[n].fails ? Promise.reject(`item ${n}`) : n;
          });
        };
        const operator = mapConcurrent(work, {
          concurrency,
          ordered,
          lookahead: concurrency + extra,
          key: keyed ? (n) => items[n].key : undefined,
          ...maxWeight && { maxWeight, weight: (n) => items[n].weight },
        });
        const result = watch(
          outcome(
            range(0, items.length).pipeThrough(operator).pipeThrough(take(leaveAfter ?? Infinity)),
          ),
        );
        for (let step = 0; !result.settled; step++) {
          assert(step < 500, "it hangs");
          for (let i = 0; i < 30; i++) await null;
          if (running.size > 0) {
            [...running.values()][choices[step % choices.length] % running.size].open();
          } else if (!result.settled) {
            await quiet();
          }
        }

        assert.deepEqual([broken, running.size], [[], 0]);
        const firstFailure = items.findIndex(({ fails }) => fails);
        const good = firstFailure < 0 ? items.length : firstFailure;
        const expected = { items: upTo(Math.min(good, leaveAfter ?? good)) };
        if (firstFailure >= 0 && !(leaveAfter && leaveAfter <= good)) {
          expected.error = `item ${good}`;
        }
        if (ordered) assert.deepEqual(result.value, expected);
        else if (!leaveAfter) {
          assert.equal("error" in result.value, firstFailure >= 0);
          if (firstFailure < 0) {
            assert.deepEqual(result.value.items.sort((a, b) => a - b), expected.items);
          }
        }
      },
    ),
    { seed: 4, numRuns: 2000 },
  ));
