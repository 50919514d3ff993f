// Merges a project's deno.json, package.json and tsconfig.json.
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { JsonObject } from "../../base/json.ts";
import { nodeTarget } from "./compiler_options.ts";
import { type ConfigFile, ConfigReader } from "./config_reader.ts";
import { addImportMap, DENO_JSON, type DenoConfig, type ImportMap, memberExports, memberFolders } from "./deno_json.ts";
import { ancestorFolders, tryStat } from "../files.ts";
import { isFromRegistry, type MissingPackage, npmSpecifier, readPackageJson } from "./package_json.ts";
import { readTsconfig, type Tsconfig, wellKnownBase } from "./tsconfig.ts";

export interface ModuleConfig extends ImportMap {
  /** The project has a package.json and no deno.json. */
  readonly isNode: boolean;
  /** Node would run its files as CommonJS. */
  readonly isCommonJs: boolean;
  readonly compilerOptions: JsonObject;
  readonly tsconfig: Tsconfig | undefined;
  /** Files that declare globals. */
  readonly ambient: readonly string[];
  readonly unstable: readonly string[];
  /** The packages that package.json names. */
  readonly listedPackages: readonly string[];
  readonly missingPackages: Readonly<Record<string, MissingPackage>>;
  /** The deno.json keys that affect `deno install`. */
  readonly installOptions: Pick<DenoConfig, "allowScripts" | "minimumDependencyAge">;
  /** The folder with the configuration, lock file, `.npmrc` and vendored modules. */
  readonly configFolder: string | undefined;
  readonly lockFile: string | undefined;
  readonly isVendored: boolean;
  /** Every path that was consulted, including missing ones. */
  readonly files: readonly string[];
}

const DENO_NAMES = ["deno.json", "deno.jsonc"];
/** One of these changes whenever a package manager installs something. */
const INSTALL_MARKERS = ["node_modules", "node_modules/.package-lock.json", "node_modules/.modules.yaml", "yarn.lock"];

/** The checks that ndc-typescript-deno relaxed. None affects a published type. */
const DENO_CONNECTOR_OPTIONS = {
  useUnknownInCatchVariables: false,
  strictPropertyInitialization: false,
  strictFunctionTypes: false,
};

export function readModuleConfig(entry: string): ModuleConfig {
  const reader = new ConfigReader();
  const denoIn = (folders: readonly string[]): ConfigFile<DenoConfig> | undefined =>
    reader.find(folders, DENO_NAMES, DENO_JSON);
  // As in Deno, the nearest folder with either file is the project root.
  const above = ancestorFolders(dirname(entry));
  const home = reader.find(above, [...DENO_NAMES, "package.json"], {})?.folder;
  const deno = denoIn(home ? [home] : []);
  const pkg = home ? readPackageJson(home, reader) : undefined;
  const outer = home ? denoIn(ancestorFolders(home).slice(1)) : undefined;
  const root = outer && memberFolders(outer).includes(home!) ? outer : deno;
  const members = (root ? memberFolders(root) : []).flatMap((folder) => denoIn([folder]) ?? []);
  const isNode = !!pkg && !deno;
  const isCommonJs = isNode && !pkg.isModule;

  const tsconfigFile = deno?.value.compilerOptions
    ? undefined
    : reader.find(above.slice(0, home ? above.indexOf(home) + 1 : 1), ["tsconfig.json"], {})?.file;
  const tsconfig = tsconfigFile === undefined ? undefined : readTsconfig(tsconfigFile, reader);
  // `strict` is on in Deno and in the Node.js connector's default, and off in a tsconfig.json that does not set it.
  const configured = { ...root?.value.compilerOptions, ...deno?.value.compilerOptions };
  const relaxed = "strict" in configured ? {} : DENO_CONNECTOR_OPTIONS;
  const compilerOptions: JsonObject = tsconfig
    ? { strict: !!deno, ...tsconfig.options, ...(isNode && { target: nodeTarget(tsconfig.options) }) }
    : { strict: true, ...(isNode ? wellKnownBase("node20") : relaxed), ...configured };
  const missing = pkg?.missing ?? {};
  const map: ImportMap = { imports: { ...tsconfig?.aliases }, scopes: {} };
  for (const [name, { range }] of Object.entries(missing)) {
    if (isFromRegistry(range)) map.imports[name] = npmSpecifier(name, range);
  }
  for (const member of members) Object.assign(map.imports, memberExports(member));
  if (root) addImportMap(map, root, undefined, reader);
  for (const member of members) addImportMap(map, member, pathToFileURL(member.folder + "/").href, reader);

  const lock = root?.value.lock;
  const lockFile = root && lock !== false
    ? resolve(root.folder, typeof lock === "string" ? lock : (lock as { path?: string })?.path ?? "deno.lock")
    : undefined;
  const declared = [...new Set([root, deno])].flatMap((config) =>
    (config?.value.compilerOptions?.types as string[] | undefined ?? []).filter((path) => path.startsWith("."))
      .map((path) => resolve(config!.folder, path))
  );
  return {
    ...map,
    isNode,
    isCommonJs,
    compilerOptions,
    tsconfig,
    ambient: tsconfig?.ambient ?? declared,
    unstable: root?.value.unstable ?? [],
    listedPackages: pkg?.listed ?? [],
    installOptions: { allowScripts: root?.value.allowScripts, minimumDependencyAge: root?.value.minimumDependencyAge },
    missingPackages: missing,
    configFolder: root?.folder ?? home,
    lockFile: lockFile && tryStat(lockFile) ? lockFile : undefined,
    isVendored: root?.value.vendor === true,
    files: [
      ...reader.visited,
      ...(lockFile ? [lockFile] : []),
      ...(home ? INSTALL_MARKERS.map((name) => join(home, name)) : []),
    ],
  };
}
