/** Buffers that several small frames share. Transferring one would empty all of those. */
export const sharedBuffers: WeakSet<object> = /* @__PURE__ */ new WeakSet();
