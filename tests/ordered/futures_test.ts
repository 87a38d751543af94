import assert from "node:assert/strict";
import { collect, from, FuturesOrdered, FuturesUnordered, reorder } from "../../mod.ts";
import { aborted, failure, gate, outcome, quiet, test, upTo } from "../support/harness.ts";

test("a rejection waits for its turn, and the set goes on after it", async () => {
  const [slow, queue] = [gate(), new FuturesOrdered()];
  [slow.promise, Promise.reject("second"), Promise.resolve(3)].forEach((future) =>
    queue.pushBack(future)
  );
  await quiet();
  slow.open(1);
  assert.deepEqual(await outcome(from(queue)), { items: [1], error: "second" });
  assert.deepEqual([await collect(queue), queue.size], [[3], 0]);
});

test("pushFront overtakes a head that is being waited for", async () => {
  const queue = new FuturesOrdered();
  queue.pushBack(gate().promise);
  const next = queue.next();
  queue.pushFront(() => "urgent");
  assert.equal((await next).value, "urgent");
});

test("a full set refuses a push, and a producer can wait for room while another reads", async () => {
  const set = new FuturesUnordered({ capacity: 1 });
  set.push(() => 0);
  assert.equal(set.push(() => assert.fail("started")), false);
  assert.equal(await failure(set.waitForRoom({ signal: AbortSignal.abort("stop") })), "stop");
  const producer = (async () => {
    for (let n = 1; n < 9; n++) await set.waitForRoom(), assert(set.push(Promise.resolve(n)));
  })();
  assert.deepEqual(await collect(set), upTo(9));
  await producer;
});

test("leaving a loop aborts the running tasks, and waits", async () => {
  for (
    const [set, push] of [[new FuturesUnordered(), "push"], [new FuturesOrdered(), "pushBack"]]
  ) {
    const log = [];
    set[push](() => 1);
    set[push](({ signal }) =>
      aborted(signal).finally(() => quiet().then(() => log.push("cleaned")))
    );
    set[push](Promise.resolve("kept"));
    for await (const _ of set) break;
    assert.deepEqual([log, set.size], [["cleaned"], 1]);
    await set.cancel();
    assert.deepEqual([set.size, await collect(set)], [0, []]);
  }
});

test("reorder names the number that is wrong", async () => {
  const cases = [
    [[1, 0, 1], [0, 1], /number 1 came twice/],
    [[2, 2], [], /number 2 came twice/],
    [[0, 2], [0], /without number 1/],
    [[1, 2, 3], [], /number 3 does not fit.*waiting for number 0/],
  ];
  for (const [numbers, before, message] of cases) {
    const { items, error } = await outcome(
      from(numbers).pipeThrough(reorder((n) => n, { capacity: 2 })),
    );
    assert.deepEqual(items, before);
    assert.match(error.message, message);
  }
});
