import assert from "node:assert/strict";
import { Admission } from "../../ordered/engine/admission.ts";
import { test } from "../support/harness.ts";

test("rounding in the weights does not build up", () => {
  const admission = new Admission({ weight: (weight) => weight, maxWeight: 1 });
  const admit = (item) => (admission.add({ item }), admission.ready.take());
  // In floating point, adding these two and taking them away leaves a little over.
  for (let i = 0; i < 100; i++) [0.1, 0.2].flatMap(admit).forEach((slot) => admission.left(slot));
  assert.equal([0.5, 0.5].flatMap(admit).length, 2);
});
