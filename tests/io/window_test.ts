import assert from "node:assert/strict";
import { ByteWindow } from "../../io/core/window.ts";
import { bytes, test, text } from "../support/harness.ts";

test("the buffer of one large frame is not kept for the small ones after it", () => {
  const window = new ByteWindow();
  window.append(new Uint8Array(4_000_000));
  window.take(4_000_000);
  window.append(bytes("small"));
  assert(window.buffer.length < 100_000, `${window.buffer.length} bytes`);
  assert.equal(text(window.view), "small");
});
