import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { moduleUrl } from "../base/lazy.ts";
import { findPackage } from "./files.ts";

/** ndc-deno's `src/` folder. */
export const SOURCE_ROOT: URL = new URL("../", import.meta.url);

/** The URL of a module under `src/`. */
export function sourceModuleUrl(path: string): string {
  return moduleUrl(import.meta, `../${path}`);
}

/** The declarations of Node's globals and modules. */
export function nodeTypesFile(): string {
  const folder = findPackage("@types/node", fileURLToPath(SOURCE_ROOT)) ??
    dirname(fileURLToPath(import.meta.resolve("@types/node/package.json")));
  return join(folder, "index.d.ts");
}

/** Loads one of ndc-deno's dependencies synchronously, on first use. */
export function requireDependency<Exports>(name: string): Exports {
  return process.getBuiltinModule("node:module").createRequire(import.meta.url)(name);
}
