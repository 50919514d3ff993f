// Import map entries for what bundlers and ts-node allow in an ES module, and Deno does not.
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { isObject } from "../../base/json.ts";
import { sourceDigest } from "../../manifest/read.ts";
import type { ImportMap } from "../config/deno_json.ts";
import { relativeSpecifier, tryReadJson, tryStat, writeFileAtomic } from "../files.ts";
import type { GraphModule } from "../modules/module_graph.ts";
import { resolveAsRequire } from "./import_targets.ts";

/** Allows JSON without an import attribute and, in a Node project, a package's file without its extension. */
export async function writeShims(
  modules: readonly GraphModule[],
  isNode: boolean,
  folder: string,
): Promise<ImportMap["scopes"]> {
  const shims = join(folder, "shims");
  const scopes: ImportMap["scopes"] = {};
  for (const { url, imports } of modules) {
    for (const { specifier, code, error, isTypeOnly, hasAttribute } of imports) {
      const required = isNode && error && !isTypeOnly ? resolveAsRequire(specifier, url, folder) : undefined;
      const [key, target] = [importMapKey(specifier, url), required ?? code];
      if (required) (scopes[url] ??= {})[key] = required;
      if (hasAttribute || !target?.match(/^file:.*\.json$/) || !tryStat(fileURLToPath(target))?.isFile) continue;
      const source = jsonShim(relativeSpecifier(shims, target), tryReadJson(fileURLToPath(target)));
      const file = join(shims, `${await sourceDigest(source)}.mjs`);
      writeFileAtomic(file, source);
      (scopes[url] ??= {})[key] = pathToFileURL(file).href;
    }
  }
  return scopes;
}

/** The key under which an import map matches an import of the module at `url`. */
export function importMapKey(specifier: string, url: string): string {
  return /^\.{0,2}\//.test(specifier) ? new URL(specifier, url).href : specifier;
}

function jsonShim(specifier: string, data: unknown): string {
  const members = Object.keys(isObject(data) ? data : {}).filter((name) => name !== "default" && name.isWellFormed())
    .map((name, i) => `const e${i} = data[${JSON.stringify(name)}];\nexport { e${i} as ${JSON.stringify(name)} };\n`);
  return `import data from ${JSON.stringify(specifier)} with { type: "json" };\nexport default data;\n${
    members.join("")
  }`;
}
