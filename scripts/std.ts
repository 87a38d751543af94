/**
 * The flags that make `@std` resolve, or nothing if it does not. `WEIR_STD_IMPORT_MAP` can name an
 * import map that points at a local copy, for machines that cannot reach JSR.
 */
export async function stdFlags(): Promise<string[] | undefined> {
  const map = Deno.env.get("WEIR_STD_IMPORT_MAP");
  if (map) return ["--import-map", map];
  const args = ["eval", 'import "@std/assert"; import "@std/async"; import "@std/streams";'];
  const signal = AbortSignal.timeout(60_000);
  const { success } = await new Deno.Command(Deno.execPath(), { args, signal }).output();
  return success ? [] : undefined;
}

export const STD_SKIPPED =
  "the @std packages do not resolve from JSR, and WEIR_STD_IMPORT_MAP is not set";
