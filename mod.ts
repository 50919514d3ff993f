/**
 * ndc-deno's library, and its command line when this is the main module.
 * @module
 */
import { lazy } from "./src/base/lazy.ts";

export * from "./src/library/mod.ts";

if (import.meta.main) {
  await (await lazy<typeof import("./src/cli/main.ts")>(import.meta, "./src/cli/main.ts")).main(Deno.args);
}
