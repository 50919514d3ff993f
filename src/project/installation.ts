import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { moduleUrl } from "../base/lazy.ts";
import { findPackage } from "./files.ts";

/** The product's `src/` folder. */
export const SOURCE_ROOT: URL = new URL("../", import.meta.url);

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
export function sourceModuleUrl(path: string): string {
  return moduleUrl(import.meta, `../${path}`);
}

/** The declarations of Node's globals and modules. */
export function nodeTypesFile(): string {
  const folder = findPackage("@types/node", fileURLToPath(SOURCE_ROOT)) ??
    dirname(fileURLToPath(import.meta.resolve("@types/node/package.json")));
  return join(folder, "index.d.ts");
}
