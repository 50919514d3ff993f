// Small modules that stand between a file and an import which CommonJS allows and an ES module does not.
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { COMMONJS_SUPPORT } from "../../base/commonjs.ts";
import { sourceDigest } from "../../manifest/read.ts";
import { isObject } from "../../base/json.ts";
import { findImportUsage, type ImportUsage, isCommonJsFile } from "./detect.ts";
import { relativeSpecifier, tryReadJson, tryStat, writeFileAtomic } from "../files.ts";
import type { ImportMap } from "../config/deno_json.ts";
import type { ModuleConfig } from "../config/module_config.ts";
import type { GraphModule, ModuleImport } from "../modules/module_graph.ts";

/** Writes the shims that the project's `modules` need, and gives the import map's scopes that put them in place. */
export async function writeShims(
  modules: readonly GraphModule[],
  config: ModuleConfig,
  folder: string,
): Promise<ImportMap["scopes"]> {
  const shims = join(folder, "shims");
  const scopes: ImportMap["scopes"] = {};
  for (const { url, imports } of modules) {
    for (const entry of imports) {
      const required = config.isNode && entry.error && !entry.isTypeOnly
        ? await asRequired(entry, url, folder)
        : undefined;
      const code = required ?? entry.code;
      if (!code?.startsWith("file:") || !tryStat(fileURLToPath(code))?.isFile) continue;
      const address = JSON.stringify(relativeSpecifier(shims, code));
      const source = code.endsWith(".json")
        ? !entry.hasAttribute && jsonShim(address, fileURLToPath(code))
        : config.isCommonJs && isCommonJsFile(code) && commonJsShim(address, findImportUsage(entry, url));
      const key = importMapKey(entry.specifier, url);
      if (required) (scopes[url] ??= {})[key] = required;
      if (!source) continue;
      const file = join(shims, `${await sourceDigest(source)}.mjs`);
      writeFileAtomic(file, source);
      (scopes[url] ??= {})[key] = pathToFileURL(file).href;
    }
  }
  return scopes;
}

/** What an import map knows an import of the module at `url` by. */
export function importMapKey(specifier: string, url: string): string {
  return /^\.{0,2}\//.test(specifier) ? new URL(specifier, url).href : specifier;
}

/** What only `require` finds in a package: a file with no extension, a folder, or an export for CommonJS alone. */
async function asRequired({ specifier }: ModuleImport, url: string, folder: string): Promise<string | undefined> {
  if (!/^[\w@][^:]*$/.test(specifier)) return undefined;
  const { createRequire } = await import("node:module");
  for (const from of [url, join(folder, "package.json")]) {
    try {
      return pathToFileURL(createRequire(from).resolve(specifier)).href;
    } catch { /* it is not to be found from there */ }
  }
  return undefined;
}

function exporting(names: readonly string[], object: string): string {
  return [...new Set(names)].filter((name) => name !== "default" && name.isWellFormed()).map((name, i) => {
    const text = JSON.stringify(name);
    return `const __export${i} = ${object}?.[${text}];\nexport { __export${i} as ${text} };\n`;
  }).join("");
}

/** Code that exports from the variable `__all` what these importers take from it. */
export function exportingAll(takings: readonly ImportUsage[]): string {
  const names = takings.flatMap(({ names }) => names);
  if (!takings.some(({ isDynamic: isAwaited }) => isAwaited)) return exporting(names, "__all");
  // `import()` gives what a module's `then` gives, so it need not be known which names are asked for.
  return `${exporting(names.filter((name) => name !== "then"), "__all")}
import { namespaceOf as __awaited } from "${COMMONJS_SUPPORT}";
const __then = (give) => give(__awaited(__all));
export { __then as then };\n`;
}

/** JSON with no import attribute, and with its members as named exports. */
function jsonShim(address: string, file: string): string {
  const data = tryReadJson(file);
  const members = exporting(isObject(data) ? Object.keys(data) : [], "data");
  return `import data from ${address} with { type: "json" };\nexport default data;\n${members}`;
}

/** Names that static analysis of the module cannot find, and the default export as TypeScript's CommonJS output has it. */
function commonJsShim(address: string, taking: ImportUsage): string {
  return `import __all from ${address};
export * from ${address};
export default __all?.__esModule && "default" in __all ? __all.default : __all;
export { __all as "module.exports" };
${exportingAll([taking])}`;
}
