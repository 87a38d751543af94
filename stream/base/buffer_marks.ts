const IS_SHARED: unique symbol = /* @__PURE__ */ Symbol();

/** Marks a buffer that several small frames share. Transferring it would empty all of those. */
export function markShared(buffer: ArrayBuffer): void {
  Object.defineProperty(buffer, IS_SHARED, { value: true });
}

export function isShared(value: unknown): boolean {
  return IS_SHARED in Object(value);
}
