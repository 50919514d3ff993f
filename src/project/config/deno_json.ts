// What a project's deno.json says of its imports and its workspace.
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { JsonObject } from "../../base/json.ts";
import { CliError } from "../../base/cli_error.ts";
import {
  type ConfigFile,
  type ConfigReader,
  type ConfigShape,
  STRING_LIST_SHAPE,
  STRING_MAP_SHAPE,
  STRING_SHAPE,
} from "./config_reader.ts";
import { displayPath, tryStat } from "../files.ts";
import { ENTRY_POINTS } from "../installation.ts";

export type SpecifierMap = Record<string, string>;

/** Every address in it is absolute. */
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
  imports: STRING_MAP_SHAPE,
  scopes: { values: STRING_MAP_SHAPE },
  name: STRING_SHAPE,
  exports: { ...STRING_SHAPE, ...STRING_MAP_SHAPE },
  importMap: STRING_SHAPE,
  workspace: { ...STRING_LIST_SHAPE, keys: { members: STRING_LIST_SHAPE } },
  links: STRING_LIST_SHAPE,
  compilerOptions: { keys: { types: STRING_LIST_SHAPE } },
  unstable: STRING_LIST_SHAPE,
  lock: { scalars: ["boolean", "string"], keys: { path: STRING_SHAPE } },
};

export function workspaceMembers({ folder, value: { workspace = [], links = [] } }: ConfigFile<DenoConfig>): string[] {
  const patterns = [...("length" in workspace ? workspace : workspace.members ?? []), ...links];
  const foldersOf = (pattern: string): string[] => {
    const [, fixed, rest] = /^((?:[^*]*\/)?)(.*)$/s.exec(pattern)!;
    return foldersMatching(resolve(folder, fixed!), rest!.split("/"));
  };
  const excluded = patterns.filter((pattern) => pattern.startsWith("!")).flatMap((pattern) =>
    foldersOf(pattern.slice(1))
  );
  return patterns.filter((pattern) => !pattern.startsWith("!")).flatMap(foldersOf).filter((path) =>
    !excluded.includes(path)
  );
}

/** The folders that a path leads to, in whose steps `*` is any text, and `**` any number of folders. */
function foldersMatching(folder: string, [step, ...rest]: readonly string[]): string[] {
  if (step === undefined) return [folder];
  if (!step.includes("*")) return foldersMatching(resolve(folder, step), rest);
  const pattern = new RegExp(`^(?!\\.|node_modules$)${step.split("*").map(RegExp.escape).join(".*")}$`);
  const inner = [...tryStat(folder)?.isDirectory ? Deno.readDirSync(folder) : []]
    .filter(({ name, isDirectory }) => isDirectory && pattern.test(name)).map(({ name }) => join(folder, name));
  if (step !== "**") return inner.flatMap((path) => foldersMatching(path, rest));
  return [...foldersMatching(folder, rest), ...inner.flatMap((path) => foldersMatching(path, [step, ...rest]))];
}

export function workspaceExports({ file, value: { name, exports = {} } }: ConfigFile<DenoConfig>): SpecifierMap {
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
