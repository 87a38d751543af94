const hooks = globalThis.process?.getBuiltinModule?.("node:async_hooks");

/** Browsers have no async context. */
export const NEEDS_STORE = { ignore: !hooks };

const storage = hooks && new hooks.AsyncLocalStorage();

export const as = (name, fn) => storage.run(name, fn);
export const store = () => storage.getStore();
