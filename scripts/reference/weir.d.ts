// What the `docs` task documents. `deno doc` groups names by `@category` only for a lone .d.ts file.

export * from "../../mod.ts";
export * from "../../parallel/nats/mod.ts";
