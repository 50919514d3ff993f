import { dirname, isAbsolute, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { JsonObject } from "../../base/json.ts";
import { CliError } from "../../base/cli_error.ts";
import { type ConfigReader, type ConfigShape, STRING, STRINGS } from "./config_reader.ts";
import { ancestorFolders, displayPath, tryStat } from "../files.ts";

/** The options that affect type checking. Deno decides output and resolution. */
const CHECKING =
  /^(?:strict\w*|no(?:Implicit|Unused|Unchecked|Fallthrough|PropertyAccess)\w*|allowUn\w*|exactOptionalPropertyTypes|useUnknownInCatchVariables|checkJs)$/;
const RUNNING = /^(?:experimentalDecorators|emitDecoratorMetadata|useDefineForClassFields|jsx\w*)$/;

const pick = (options: JsonObject, keep: (key: string) => boolean): JsonObject =>
  Object.fromEntries(Object.entries(options).filter(([key]) => keep(key)));

export function typeCheckOptions(options: JsonObject): JsonObject {
  const usesDom = Array.isArray(options.lib) && options.lib.some((name) => /^dom$/i.test(name));
  const jsx = options.jsx === "precompile" ? { jsx: "react-jsx" } : {};
  return {
    ...pick(options, (key) => CHECKING.test(key) || RUNNING.test(key)),
    ...classFields(options),
    ...jsx,
    lib: usesDom ? ["esnext", "dom"] : ["esnext"],
  };
}

export function transpileOptions(options: JsonObject): JsonObject {
  return { ...pick(options, (key) => RUNNING.test(key)), ...classFields(options) };
}

/** Targets before ES2022 imply that class fields are assigned, not defined. */
function classFields({ target, useDefineForClassFields }: JsonObject): JsonObject {
  const isOld = typeof target === "string" && /^es(?:\d|201\d|202[01])$/i.test(target);
  return isOld && useDefineForClassFields === undefined ? { useDefineForClassFields: false } : {};
}

export interface Tsconfig {
  readonly options: JsonObject;
  /** `paths`, as import map entries. */
  readonly aliases: Readonly<Record<string, string>>;
  /** The project's declaration files that `types` and `typeRoots` include. */
  readonly ambient: readonly string[];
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
  const { baseUrl, paths = {}, pathsFrom, types, typeRoots = [], ...options } = optionsIn(file, reader, []);
  // An import map supports only exact names and prefixes.
  const aliases = Object.entries(paths).flatMap(([key, [first]]) => {
    if (first === undefined) return [];
    const isPrefix = key.endsWith("/*") && /(?:^|[\\/])\*$/.test(first);
    if (key.includes("*") && !isPrefix) return [];
    const target = resolveConfigPath(first.replace(/\*$/, ""), baseUrl ?? pathsFrom!, dirname(file));
    return [[key.replace(/\*$/, ""), pathToFileURL(isPrefix ? join(target, "/") : target).href]];
  });
  const ownRoots = typeRoots.filter((root) => !root.includes("node_modules"));
  // A new entry in a type root invalidates the cache, although nothing imports it.
  for (const root of ownRoots) reader.visited.add(join(root, "/"));
  const roots = ownRoots.filter((root) => tryStat(root)?.isDirectory);
  const named = types ?? roots.flatMap((root) => Array.from(Deno.readDirSync(root), ({ name }) => name));
  const ambient = named.flatMap((name) =>
    (name.startsWith(".") ? [dirname(file)] : roots).map((folder) => join(folder, name))
      .flatMap((path) => [path, `${path}.d.ts`, join(path, "index.d.ts")])
      .find((path) => path.endsWith(".d.ts") && tryStat(path)?.isFile) ?? []
  );
  return { options, aliases: Object.fromEntries(aliases), ambient };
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
    // The Node.js connector's template extends a base that only its SDK installs. All such bases are strict.
    if (!found && !/@tsconfig[\\/](?:node|recommended)/.test(base)) {
      throw new CliError(`${displayPath(file)} extends ${base}, which cannot be found; run npm install`);
    }
    Object.assign(options, found ? optionsIn(found, reader, [...chain, file]) : { strict: true });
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
