// Import map entries for what bundlers and ts-node allow in an ES module, and Deno does not.
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { isObject } from "../../base/json.ts";
import { sourceDigest } from "../../manifest/read.ts";
import type { ImportMap } from "../config/deno_json.ts";
import { packageNameOf } from "../config/package_json.ts";
import { readSource, relativeSpecifier, tryReadJson, tryStat, writeFileAtomic } from "../files.ts";
import type { GraphModule } from "../modules/module_graph.ts";
import type { ResolvedModules } from "../modules/resolve_modules.ts";
import { commonJsShim, exportMembers, isCommonJsScript } from "./commonjs_shim.ts";
import { resolveAsRequire } from "./import_targets.ts";

export interface Shims {
  readonly scopes: ImportMap["scopes"];
  /** By module URL: the specifiers that lead to the shim of a CommonJS file. */
  readonly commonJs: ReadonlyMap<string, readonly string[]>;
}

/**
 * Allows JSON without an import attribute; in a Node project, a package's file without its extension; and in a CommonJS
 * project, any name of a CommonJS file. A package that one of `requireBuilds` leads into gives its CommonJS build here
 * too, so that it loads once.
 */
export async function writeShims(
  modules: readonly GraphModule[],
  { config, folder, runtime }: ResolvedModules,
  requireBuilds: readonly string[],
): Promise<Shims> {
  const shims = join(folder, "shims");
  const sharedPackages = new Set(requireBuilds.map(packageNameOf));
  const scopes: ImportMap["scopes"] = {};
  const commonJs = new Map<string, string[]>();
  for (const { url, imports } of modules) {
    for (const { specifier, code, error, isTypeOnly, hasAttribute } of imports) {
      const isRequired = config.isNode && !isTypeOnly && (error || sharedPackages.has(packageNameOf(specifier)));
      const required = isRequired ? resolveAsRequire(specifier, url, folder) : undefined;
      const [key, target] = [importMapKey(specifier, url), required ?? code];
      if (required) (scopes[url] ??= {})[key] = required;
      if (hasAttribute || !target?.startsWith("file:") || !tryStat(fileURLToPath(target))?.isFile) continue;
      const relative = relativeSpecifier(shims, target);
      let source: string;
      if (target.endsWith(".json")) source = jsonShim(relative, tryReadJson(fileURLToPath(target)));
      else if (config.isCommonJs && isCommonJsScript(target)) {
        const support = relativeSpecifier(shims, runtime.module("base/commonjs.ts"));
        source = commonJsShim(specifier, readSource(fileURLToPath(url)), relative, support);
        commonJs.set(url, [...commonJs.get(url) ?? [], specifier]);
      } else continue;
      const file = join(shims, `${await sourceDigest(source)}.mjs`);
      writeFileAtomic(file, source);
      (scopes[url] ??= {})[key] = pathToFileURL(file).href;
    }
  }
  return { scopes, commonJs };
}

/** The key under which an import map matches an import of the module at `url`. */
export function importMapKey(specifier: string, url: string): string {
  return /^\.{0,2}\//.test(specifier) ? new URL(specifier, url).href : specifier;
}

function jsonShim(specifier: string, data: unknown): string {
  const members = exportMembers(Object.keys(isObject(data) ? data : {}), "data");
  return `import data from ${JSON.stringify(specifier)} with { type: "json" };\nexport default data;\n${members}`;
}
