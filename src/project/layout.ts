// What a project's own deno.json, package.json and tsconfig.json say, in one form.
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { JsonObject } from "../text/json.ts";
import { Stop } from "../text/stop.ts";
import { ancestors, findPackage, shorten, statOf } from "./files.ts";
import { ConfigReader } from "./jsonc.ts";
import { ENTRY_POINTS } from "./product.ts";
import { readTsconfig } from "./tsconfig.ts";

export type Imports = Record<string, string>;

/** Every address in it is absolute. */
export interface ImportMap {
  readonly imports: Imports;
  readonly scopes: Record<string, Imports>;
}

export interface Layout extends ImportMap {
  /** It has a package.json and no deno.json, so it was written for Node. */
  readonly isNode: boolean;
  /** Node would run its files as CommonJS. */
  readonly isCommonJs: boolean;
  readonly compilerOptions: JsonObject;
  /** Files that declare globals. */
  readonly ambient: readonly string[];
  readonly unstable: readonly string[];
  /** The packages that package.json names. */
  readonly listed: readonly string[];
  /** Version ranges of what package.json lists and no node_modules holds. */
  readonly missing: Readonly<Record<string, { readonly range: string; readonly isDev: boolean }>>;
  /** The folder of the configuration, with its lock file, its `.npmrc` and its vendored modules. */
  readonly home: string | undefined;
  readonly lockFile: string | undefined;
  readonly isVendored: boolean;
  /** The files that all this depends on, those that do not exist included. */
  readonly files: readonly string[];
}

interface DenoConfig extends Partial<ImportMap> {
  readonly name?: string;
  readonly exports?: string | Imports;
  readonly importMap?: string;
  readonly workspace?: readonly string[] | { readonly members?: readonly string[] };
  readonly links?: readonly string[];
  readonly compilerOptions?: JsonObject;
  readonly unstable?: readonly string[];
  readonly lock?: boolean | string | { readonly path?: string };
  readonly vendor?: boolean;
}

interface PackageJson {
  readonly type?: string;
  readonly dependencies?: Imports;
  readonly devDependencies?: Imports;
}

interface Found<T> {
  readonly file: string;
  readonly folder: string;
  readonly value: T;
}

const DENO_NAMES = ["deno.json", "deno.jsonc"];
/** One of these changes whenever a package manager installs something. */
const INSTALL_MARKS = ["node_modules", "node_modules/.package-lock.json", "node_modules/.modules.yaml", "yarn.lock"];

/** What the Deno connector let pass. None of it changes a published type. */
const DENO_CONNECTOR_OPTIONS = {
  useUnknownInCatchVariables: false,
  strictPropertyInitialization: false,
  strictFunctionTypes: false,
};

export function readLayout(entry: string): Layout {
  const reader = new ConfigReader();
  const find = <T>(folders: readonly string[], names: readonly string[]): Found<T> | undefined => {
    for (const folder of folders) {
      for (const file of names.map((name) => join(folder, name))) {
        const value = reader.read<T>(file);
        if (value) return { file, folder, value };
      }
    }
    return undefined;
  };
  // As in Deno, the nearest folder that has either file is the project's.
  const above = ancestors(dirname(entry));
  const home = find(above, [...DENO_NAMES, "package.json"])?.folder;
  const deno = find<DenoConfig>(home ? [home] : [], DENO_NAMES);
  const pkg = find<PackageJson>(home ? [home] : [], ["package.json"]);
  const tsconfig = deno?.value.compilerOptions
    ? undefined
    : find(home ? above.slice(0, above.indexOf(home) + 1) : above.slice(0, 1), ["tsconfig.json"]);
  const outer = home ? find<DenoConfig>(ancestors(home).slice(1), DENO_NAMES) : undefined;
  const root = outer && membersOf(outer).includes(home!) ? outer : deno;
  const members = (root ? membersOf(root) : []).flatMap((folder) => find<DenoConfig>([folder], DENO_NAMES) ?? []);

  // `strict` is on in Deno and in the Node.js connector's default, and off in a tsconfig.json that does not set it.
  const configured = { ...root?.value.compilerOptions, ...deno?.value.compilerOptions };
  const compilerOptions: JsonObject = tsconfig
    ? { strict: !!deno, ...readTsconfig(tsconfig.file, reader) }
    : { strict: true, ...(!("strict" in configured) && (deno || !pkg) && DENO_CONNECTOR_OPTIONS), ...configured };
  const missing = pkg ? missingPackages(pkg, reader) : {};
  const map: ImportMap = { imports: pathAliases(compilerOptions), scopes: {} };
  for (const [name, { range }] of Object.entries(missing)) {
    if (isFromRegistry(range)) map.imports[name] = npmSpecifier(name, range);
  }
  for (const member of members) Object.assign(map.imports, exportsOf(member));
  if (root) addImportMap(map, root, undefined, reader);
  for (const member of members) addImportMap(map, member, pathToFileURL(member.folder + "/").href, reader);

  const lock = root?.value.lock;
  const lockFile = root && lock !== false
    ? resolve(root.folder, typeof lock === "string" ? lock : (lock as { path?: string })?.path ?? "deno.lock")
    : undefined;
  const types = (deno && !tsconfig ? compilerOptions.types as string[] | undefined : undefined) ?? [];
  return {
    ...map,
    isNode: !!pkg && !deno,
    isCommonJs: !!pkg && !deno && pkg.value.type !== "module",
    compilerOptions,
    ambient: types.filter((path) => path.startsWith(".")).map((path) => resolve(deno!.folder, path)),
    unstable: root?.value.unstable ?? [],
    listed: Object.keys({ ...pkg?.value.dependencies, ...pkg?.value.devDependencies }),
    missing,
    home: root?.folder ?? home,
    lockFile: lockFile && statOf(lockFile) ? lockFile : undefined,
    isVendored: root?.value.vendor === true,
    files: [
      ...reader.tried,
      ...(lockFile ? [lockFile] : []),
      ...(home ? INSTALL_MARKS.map((name) => join(home, name)) : []),
    ],
  };
}

/** A range or an `npm:` alias, as opposed to a path, a URL or a repository. */
export function isFromRegistry(range: string): boolean {
  return range.startsWith("npm:") || !/[:/]/.test(range);
}

export function npmSpecifier(name: string, range: string): string {
  return range.startsWith("npm:") ? range : `npm:${name}@${range}`;
}

/** An `npm:` specifier takes only a simple range. Of alternatives it gets the last, and of bounds the lower. */
function simplify(range: string): string {
  const last = range.split("||").at(-1)!.trim().replace(/^>=?\s*([\w.-]+)\s+<.*/, "^$1").replace(/^[=v]+\s*(?=\d)/, "");
  return /^$|^[<>]/.test(last) ? "*" : last;
}

function missingPackages({ folder, value }: Found<PackageJson>, reader: ConfigReader): Layout["missing"] {
  const listed = Object.entries({ ...value.devDependencies, ...value.dependencies })
    .filter(([name]) => !Object.hasOwn(ENTRY_POINTS, name) && !findPackage(name, folder));
  type Lock = { packages?: Record<string, { version?: string }> };
  const locked = listed.length > 0 ? reader.read<Lock>(join(folder, "package-lock.json"))?.packages : undefined;
  return Object.fromEntries(listed.map(([name, range]) => {
    const exact = /[:/]/.test(range) ? undefined : locked?.[`node_modules/${name}`]?.version;
    return [name, { range: exact ?? simplify(range), isDev: !Object.hasOwn(value.dependencies ?? {}, name) }];
  }));
}

function membersOf({ folder, value: { workspace = [], links = [] } }: Found<DenoConfig>): string[] {
  const patterns = [...("length" in workspace ? workspace : workspace.members ?? []), ...links];
  return patterns.flatMap((pattern) => {
    const parent = resolve(folder, pattern.replace(/\/\*+$/, ""));
    if (!pattern.endsWith("*")) return [parent];
    return statOf(parent)
      ? [...Deno.readDirSync(parent)].filter((entry) => entry.isDirectory).map(({ name }) => join(parent, name))
      : [];
  });
}

function exportsOf({ file, value: { name, exports = {} } }: Found<DenoConfig>): Imports {
  const entries = name ? Object.entries(typeof exports === "string" ? { ".": exports } : exports) : [];
  return Object.fromEntries(
    entries.map(([key, path]) => [name + key.slice(1), new URL(path, pathToFileURL(file)).href]),
  );
}

function addImportMap(
  map: ImportMap,
  config: Found<DenoConfig>,
  scope: string | undefined,
  reader: ConfigReader,
): void {
  const { importMap, imports, scopes } = config.value;
  const file = importMap && !imports && !scopes ? resolve(config.folder, importMap) : config.file;
  const source = reader.read<DenoConfig>(file);
  if (!source) {
    throw new Stop(`the import map ${importMap} that ${shorten(config.file)} names is not a file of the project`);
  }
  const absolute = (address: string): string =>
    /^\.{0,2}\//.test(address) ? new URL(address, pathToFileURL(file)).href : address;
  const add = (scope: string | undefined, entries: Imports = {}): void => {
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

function pathAliases({ paths = {} }: JsonObject): Imports {
  const entries = Object.entries(paths as Imports).filter(([key]) => !key.includes("*") || key.endsWith("/*"));
  return Object.fromEntries(
    entries.map(([key, path]) => [key.replace(/\*$/, ""), pathToFileURL(path.replace(/\*$/, "")).href]),
  );
}
