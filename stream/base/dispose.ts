// The keys that `using` calls. WebKit has neither, and compilers then use the registered symbols of
// the same names. They are looked up at each use, as a polyfill may be loaded after Weir.

export function disposeKey(): typeof Symbol.dispose {
  return (Symbol.dispose ?? Symbol.for("Symbol.dispose")) as typeof Symbol.dispose;
}

export function asyncDisposeKey(): typeof Symbol.asyncDispose {
  return (Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose")) as typeof Symbol.asyncDispose;
}
