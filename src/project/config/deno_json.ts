// The import map and workspace of a project's deno.json.
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { JsonObject } from "../../base/json.ts";
import { CliError } from "../../base/cli_error.ts";
import { type ConfigFile, type ConfigReader, type ConfigShape, STRING, STRING_MAP, STRINGS } from "./config_reader.ts";
import { displayPath } from "../files.ts";
import { ENTRY_POINTS } from "../../base/entry_points.ts";

export type SpecifierMap = Record<string, string>;

/** All URLs are absolute. */
export interface ImportMap {
  readonly imports: SpecifierMap;
  readonly scopes: Record<string, SpecifierMap>;
}

export interface DenoConfig extends Partial<ImportMap> {
  readonly name?: string;
  readonly exports?: string | SpecifierMap;
  readonly importMap?: string;
  readonly workspace?: readonly string[] | { readonly members?: readonly string[] };
  readonly links?: readonly string[];
  readonly compilerOptions?: JsonObject;
  readonly unstable?: readonly string[];
  readonly lock?: boolean | string | { readonly path?: string };
  readonly vendor?: boolean;
  readonly allowScripts?: unknown;
  readonly minimumDependencyAge?: unknown;
}

export const DENO_JSON: ConfigShape["keys"] = {
  imports: STRING_MAP,
  scopes: { values: STRING_MAP },
  name: STRING,
  exports: { ...STRING, ...STRING_MAP },
  importMap: STRING,
  workspace: { ...STRINGS, keys: { members: STRINGS } },
  links: STRINGS,
  compilerOptions: { keys: { types: STRINGS } },
  unstable: STRINGS,
  lock: { scalars: ["boolean", "string"], keys: { path: STRING } },
};

export function memberFolders({ folder, value: { workspace = [], links = [] } }: ConfigFile<DenoConfig>): string[] {
  const patterns = [...("length" in workspace ? workspace : workspace.members ?? []), ...links];
  const expand = (pattern: string): string[] => {
    if (!pattern.includes("*")) return [resolve(folder, pattern)];
    return process.getBuiltinModule("node:fs").globSync(`${pattern}/`, { cwd: folder, exclude: ["**/node_modules/**"] })
      .sort().map((path) => resolve(folder, path));
  };
  const excluded = patterns.filter((pattern) => pattern.startsWith("!")).flatMap((pattern) => expand(pattern.slice(1)));
  return patterns.filter((pattern) => !pattern.startsWith("!")).flatMap(expand).filter((path) =>
    !excluded.includes(path)
  );
}

export function memberExports({ file, value: { name, exports = {} } }: ConfigFile<DenoConfig>): SpecifierMap {
  const entries = name ? Object.entries(typeof exports === "string" ? { ".": exports } : exports) : [];
  return Object.fromEntries(
    entries.map(([key, path]) => [name + key.slice(1), new URL(path, pathToFileURL(file)).href]),
  );
}

export function addImportMap(
  map: ImportMap,
  config: ConfigFile<DenoConfig>,
  scope: string | undefined,
  reader: ConfigReader,
): void {
  const { importMap, imports, scopes } = config.value;
  const file = importMap && !imports && !scopes ? resolve(config.folder, importMap) : config.file;
  const source = file === config.file ? config.value : reader.read<DenoConfig>(file, DENO_JSON);
  if (!source) {
    throw new CliError(
      `the import map ${importMap} that ${displayPath(config.file)} names is not a file of the project`,
    );
  }
  const absolute = (address: string): string =>
    /^\.{0,2}\//.test(address) ? new URL(address, pathToFileURL(file)).href : address;
  const add = (scope: string | undefined, entries: SpecifierMap = {}): void => {
    const target = scope === undefined ? map.imports : map.scopes[scope] ??= {};
    for (const [key, address] of Object.entries(entries)) {
      if (!Object.hasOwn(ENTRY_POINTS, key)) target[absolute(key)] = absolute(address);
    }
  };
  add(scope, source.imports);
  for (const [inner, entries] of Object.entries(source.scopes ?? {})) {
    add(new URL(inner, pathToFileURL(file)).href, entries);
  }
}
