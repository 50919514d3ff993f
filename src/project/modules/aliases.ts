// An import map expresses only the first target of a `paths` prefix. The rest of `paths`, and `baseUrl`, are resolved here.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { SpecifierMap } from "../config/deno_json.ts";
import type { ModuleConfig } from "../config/module_config.ts";
import { tryStat } from "../files.ts";
import type { GraphModule } from "./module_graph.ts";

const EXTENSIONS = [".ts", ".tsx", ".mts", ".js", ".d.ts"];

/** The files that an import of `path` may mean, in order. */
export function candidateFiles(path: string): string[] {
  const stem = path.replace(/[\\/]$/, "").replace(/\.[cm]?jsx?$/, "");
  return [path, ...[stem, join(stem, "index")].flatMap((name) => EXTENSIONS.map((ending) => name + ending))];
}

export function aliasCandidates(specifier: string, { tsconfig }: ModuleConfig): string[] {
  return /^\.{0,2}\/|^\.\.?$|^[a-z]+:/.test(specifier)
    ? []
    : tsconfig?.matchPaths(specifier).flatMap(candidateFiles) ?? [];
}

export function resolveAlias(specifier: string, config: ModuleConfig): string | undefined {
  return aliasCandidates(specifier, config).find((path) => tryStat(path)?.isFile);
}

/** New import map entries for the imports that Deno could not resolve and tsconfig.json can. */
export function findAliases(modules: readonly GraphModule[], config: ModuleConfig): SpecifierMap {
  const isPackage = (specifier: string): boolean =>
    config.listedPackages.some((name) => `${specifier}/`.startsWith(`${name}/`));
  const failed = modules.flatMap(({ imports }) => imports).filter(({ specifier, error }) =>
    error && !specifier.endsWith("/") && !isPackage(specifier)
  );
  return Object.fromEntries(failed.flatMap(({ specifier }) => {
    const file = resolveAlias(specifier, config);
    const url = file && pathToFileURL(file).href;
    return url && url !== config.imports[specifier] ? [[specifier, url]] : [];
  }));
}
