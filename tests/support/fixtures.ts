import assert from "node:assert/strict";

/** The "task" or the "result" message of cluster format 1, as the first release stored it. */
export function storedMessage(kind) {
  return Deno.readTextFileSync(
    new URL(`../fixtures/cluster_format_1_${kind}.txt`, import.meta.url),
  );
}

/** Both messages start with this value. The second call ended in this error. */
export function assertStoredValues(value, ...errors) {
  assert.deepEqual(value, {
    text: "a\nb€",
    bytes: new Uint8Array([1, 2, 255]),
    big: 2n ** 70n,
    at: new Date(5),
    map: new Map([[1, new Set("a")]]),
    missing: undefined,
  });
  for (const error of errors) {
    assert(error instanceof RangeError);
    assert.deepEqual([error.name, error.message, error.code, error.cause], [
      "QuotaError",
      "too many",
      429,
      "root",
    ]);
  }
}
