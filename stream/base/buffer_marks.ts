const IS_SHARED: unique symbol = /* @__PURE__ */ Symbol();

/** Marks a buffer that several small frames share. Transferring it would empty all of those. */
export function markShared(buffer: ArrayBuffer): void {
  Object.defineProperty(buffer, IS_SHARED, { value: true });
}

export function isShared(value: unknown): boolean {
  return IS_SHARED in Object(value);
}

const GIVES_UNSEEN: unique symbol = /* @__PURE__ */ Symbol();

/**
 * Marks a source whose items are bytes that it has just made, each in a buffer of its own. The stage
 * right after it is the first to see them, and so may move them to another thread.
 */
export function markUnseen<S extends object>(source: S): S {
  return Object.defineProperty(source, GIVES_UNSEEN, { value: true });
}

export function givesUnseen(source: object): boolean {
  return GIVES_UNSEEN in source;
}
