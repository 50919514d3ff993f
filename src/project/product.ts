import { moduleUrl } from "../loading/lazy.ts";

/** The product's `src/` folder. */
export const PRODUCT_SOURCE: URL = new URL("../", import.meta.url);

/** What users may import with no set-up, and the module under `src/` that each name stands for. */
export const ENTRY_POINTS: Readonly<Record<string, string>> = {
  "ndc-deno": "library/mod.ts",
  "ndc-deno/db": "db/mod.ts",
  "ndc-deno/events": "events/mod.ts",
  "ndc-deno/testing": "testing/mod.ts",
  "@hasura/ndc-lambda-sdk": "library/mod.ts",
  ...Object.fromEntries(
    ["", "/plugins", "/utils", "/netlify"].map((path) => [`@hopdrive/hasura-event-detector${path}`, "events/mod.ts"]),
  ),
};

/** The address of a module under `src/`. */
export function productModule(path: string): string {
  return moduleUrl(import.meta, `../${path}`);
}
