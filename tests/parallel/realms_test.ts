import assert from "node:assert/strict";
import { parSlices, transfer } from "../../mod.ts";
import { failure } from "../support/harness.ts";
import { poolTest } from "../support/pools.ts";
import { foreign, NEEDS_REALM } from "../support/realm.ts";

const realmTest = (name, fn) => poolTest(name, { workers: 1 }, fn, NEEDS_REALM);

realmTest("only the bytes of a view leave, inside another realm's collections", async (pool) => {
  const view = "new Uint8Array(1 << 20).subarray(0, 4)";
  const value = foreign(`{ map: new Map([[1, ${view}]]), set: new Set([{ view: ${view} }]) }`);
  const { map, set } = await pool.task("echo")(value);
  assert.deepEqual([map.get(1), [...set][0].view].map(({ buffer }) => buffer.byteLength), [4, 4]);
});

realmTest("an error of another realm keeps its kind, name and fields", async (pool) => {
  const value = foreign(`[Object.assign(new RangeError("far"), { name: "Far", code: 7 })]`);
  const [error] = await pool.task("echo")(value);
  assert(error instanceof RangeError);
  assert.deepEqual([error.name, error.message, error.code], ["Far", "far", 7]);
});

realmTest("a buffer of another realm is not taken for shared, or for one's own", async (pool) => {
  const part = foreign("new Uint8Array(64).subarray(0, 4)");
  await pool.task("echo")(transfer(part, [part.buffer]));
  assert.equal(part.buffer.byteLength, 64);
  const error = await failure(parSlices(foreign("new Uint8Array(8)"), pool.task("echo")));
  assert.match(error.message, /over a SharedArrayBuffer/);
});
