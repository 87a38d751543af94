/** What is left of each stream that `range` made, so that it can be read from both ends. */
export const ranges: WeakMap<object, { next: number; end: number }> = /* @__PURE__ */ new WeakMap();
