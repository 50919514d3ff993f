import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { JsonObject } from "../../base/json.ts";
import { CliError } from "../../base/cli_error.ts";
import { messageOf } from "../../base/describe.ts";
import { requireDependency } from "../installation.ts";
import { type ConfigReader, type ConfigShape, STRING, STRINGS } from "./config_reader.ts";
import { ancestorFolders, displayPath, tryStat } from "../files.ts";

export interface Tsconfig {
  readonly options: JsonObject;
  /** `paths`, as import map entries. */
  readonly aliases: Readonly<Record<string, string>>;
  /** The project's declaration files that `types` and `typeRoots` include. */
  readonly ambient: readonly string[];
  readonly types: readonly string[] | undefined;
  /** Absolute paths. */
  readonly typeRoots: readonly string[] | undefined;
  /** The paths, without extension, that `paths` and `baseUrl` give for a specifier. */
  readonly matchPaths: (specifier: string) => string[];
}

interface Options extends JsonObject {
  baseUrl?: string;
  paths?: Record<string, string[]>;
  /** The folder of the file that has the `paths`. */
  pathsFrom?: string;
  types?: string[];
  typeRoots?: string[];
}

const TSCONFIG: ConfigShape["keys"] = {
  extends: { ...STRING, ...STRINGS },
  compilerOptions: { keys: { baseUrl: STRING, paths: { values: STRINGS }, types: STRINGS, typeRoots: STRINGS } },
};

/** Reads a tsconfig.json and its bases. */
export function readTsconfig(file: string, reader: ConfigReader): Tsconfig {
  const { baseUrl, paths = {}, pathsFrom, types, typeRoots, ...options } = optionsIn(file, reader, []);
  // An import map supports only exact names and prefixes.
  const aliases = Object.entries(paths).flatMap(([key, [first]]) => {
    // A declaration file describes a package, and must not replace its code.
    if (first === undefined || first.endsWith(".d.ts")) return [];
    const isPrefix = key.endsWith("/*") && /(?:^|[\\/])\*$/.test(first);
    if (key.includes("*") && !isPrefix) return [];
    const target = resolveConfigPath(first.replace(/\*$/, ""), baseUrl ?? pathsFrom!, dirname(file));
    return [[key.replace(/\*$/, ""), pathToFileURL(isPrefix ? join(target, "/") : target).href]];
  });
  const ownRoots = (typeRoots ?? []).filter((root) => !root.includes("node_modules"));
  // A new entry in a type root invalidates the cache, although nothing imports it.
  for (const root of ownRoots) reader.visited.add(join(root, "/"));
  const roots = ownRoots.filter((root) => tryStat(root)?.isDirectory);
  const named = types ?? roots.flatMap((root) => Array.from(Deno.readDirSync(root), ({ name }) => name));
  const ambient = named.flatMap((name) =>
    (name.startsWith(".") ? [dirname(file)] : roots).map((folder) => join(folder, name))
      .flatMap((path) => [path, `${path}.d.ts`, join(path, "index.d.ts")])
      .find((path) => path.endsWith(".d.ts") && tryStat(path)?.isFile) ?? []
  );
  const targets = Object.entries(paths).map(([key, list]) =>
    [key, list.map((path) => resolveConfigPath(path, baseUrl ?? pathsFrom!, dirname(file)))] as const
  );
  const matchPaths = pathsMatcher(file, Object.fromEntries(targets), baseUrl);
  return { options, aliases: Object.fromEntries(aliases), ambient, types, typeRoots, matchPaths };
}

/** `paths` and `baseUrl` are absolute. */
function pathsMatcher(
  file: string,
  paths: Record<string, string[]>,
  baseUrl: string | undefined,
): Tsconfig["matchPaths"] {
  if (baseUrl === undefined && Object.keys(paths).length === 0) return () => [];
  const { createPathsMatcher } = requireDependency<typeof import("get-tsconfig")>("get-tsconfig");
  const folder = dirname(file);
  const fromFolder = (path: string): string => `./${relative(folder, path)}`;
  const compilerOptions = {
    baseUrl: baseUrl && fromFolder(baseUrl),
    paths: Object.fromEntries(
      Object.entries(paths).map(([key, list]) => [key, list.map((path) => `./${relative(baseUrl ?? folder, path)}`)]),
    ),
  };
  try {
    return createPathsMatcher({ path: file, config: { compilerOptions } })!;
  } catch (error) {
    throw new CliError(`${displayPath(file)}: ${messageOf(error)}`);
  }
}

/** The options of a `@tsconfig/…` base, for when it is not installed. The Node.js connector defaults to node20's. */
export function wellKnownBase(name: string): JsonObject {
  const major = /node(\d+)/.exec(name)?.[1];
  if (name.includes("recommended")) return { strict: true, target: "es2016" };
  return {
    strict: true,
    target: Number(major ?? 20) < 18 ? "es2021" : "es2022",
    lib: [Number(major ?? 20) < 22 ? "es2023" : "es2024"],
  };
}

/** `${configDir}` is the folder of the project's tsconfig.json, even in a base file. */
function resolveConfigPath(path: string, from: string, configDir: string): string {
  return resolve(from, path.replaceAll("\\", "/").replace(/^\$\{configDir\}/, () => configDir));
}

/** get-tsconfig cannot do this: it rejects a base that is not installed, and does not list the files it read. */
function optionsIn(file: string, reader: ConfigReader, chain: readonly string[]): Options {
  if (chain.includes(file)) throw new CliError(`${displayPath(file)} extends itself`);
  const { extends: bases = [], compilerOptions: own = {} } =
    reader.read<{ extends?: string | string[]; compilerOptions?: Options }>(file, TSCONFIG) ?? {};
  const options: Options = {};
  for (const base of [bases].flat()) {
    const found = findBase(base.replaceAll("\\", "/"), file, reader);
    // The Node.js connector's template extends a base that only its SDK installs.
    if (!found && !/@tsconfig[\\/](?:node|recommended)/.test(base)) {
      throw new CliError(`${displayPath(file)} extends ${base}, which cannot be found; run npm install`);
    }
    Object.assign(options, found ? optionsIn(found, reader, [...chain, file]) : wellKnownBase(base));
  }
  Object.assign(options, own);
  const place = (path: string): string => resolveConfigPath(path, dirname(file), dirname(chain[0] ?? file));
  if (own.baseUrl !== undefined) options.baseUrl = place(own.baseUrl);
  if (own.typeRoots) options.typeRoots = own.typeRoots.map(place);
  if (own.paths) options.pathsFrom = dirname(file);
  return options;
}

function findBase(name: string, from: string, reader: ConfigReader): string | undefined {
  const isPath = name.startsWith(".") || isAbsolute(name);
  const places = isPath
    ? [resolve(dirname(from), name)]
    : ancestorFolders(dirname(from)).map((above) => join(above, "node_modules", name));
  const inside = (place: string): string =>
    join(
      place,
      reader.read<{ tsconfig?: string }>(join(place, "package.json"), { tsconfig: STRING })?.tsconfig ??
        "tsconfig.json",
    );
  const found = places.values().flatMap((place) => [place, `${place}.json`, inside(place)])
    .find((path) => tryStat(path)?.isFile);
  return found ?? (isPath ? undefined : exportedBase(name, from));
}

/** Resolves a base through its package's `exports`. */
function exportedBase(name: string, from: string): string | undefined {
  try {
    const file = process.getBuiltinModule("node:module").createRequire(from).resolve(name);
    return file.endsWith(".json") ? file : undefined;
  } catch {
    return undefined;
  }
}
