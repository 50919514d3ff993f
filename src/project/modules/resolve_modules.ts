// Deno looks for its configuration next to the main module, which is ours. So the functions run under a generated
// deno.json with the project's imports and ndc-deno's entry points.
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { INSTALLED_PACKAGES } from "../../base/commonjs.ts";
import { ENTRY_POINTS } from "../../base/entry_points.ts";
import { transpileOptions } from "../config/compiler_options.ts";
import type { ImportMap, SpecifierMap } from "../config/deno_json.ts";
import { type ModuleConfig, readModuleConfig } from "../config/module_config.ts";
import { findPackage, relativeSpecifier, tryStat, writeFileAtomic, writeJson } from "../files.ts";
import { SOURCE_ROOT, sourceModuleUrl } from "../installation.ts";
import type { Project } from "../project.ts";
import { findAliases } from "./aliases.ts";
import { installPackages } from "./install_packages.ts";
import { type GraphModule, readModuleGraph } from "./module_graph.ts";
import { findRequiredFiles } from "./required_files.ts";

export interface ResolvedModules {
  readonly config: ModuleConfig;
  /** The folder of the generated deno.json. */
  readonly folder: string;
  readonly runtime: RuntimeLocation;
  /** The import map's top-level entries. */
  readonly imports: SpecifierMap;
  readonly graph: ReadonlyMap<string, GraphModule>;
  /** The user's modules, excluding ndc-deno, packages and remote modules. */
  readonly own: readonly GraphModule[];
  /** The user's files that `require()` loads. Those with code are also in `own`. */
  readonly required: readonly string[];
  /** Writes deno.json, with further import map entries. */
  writeConfig(map: Partial<ImportMap>): void;
}

/** Dependencies of the Node.js connector's SDK that projects use without listing them. */
export const IMPLICIT_PACKAGES = ["@opentelemetry/api"];

const NDC_SDK = "@hasura/ndc-sdk-typescript";

/** Locates ndc-deno's modules and packages: in this installation, or in a build's copy. */
export interface RuntimeLocation {
  readonly module: (path: string) => string;
  readonly packageEntry: (name: string) => string;
}

const INSTALLED: RuntimeLocation = { module: sourceModuleUrl, packageEntry: (name) => import.meta.resolve(name) };

/** Prepares `folder` to run the functions and `more` offline: deno.json, packages and remote modules. */
export async function resolveModules(
  project: Project,
  more: readonly string[],
  folder: string,
  runtime: RuntimeLocation = INSTALLED,
): Promise<ResolvedModules> {
  const { entry } = project;
  const config = readModuleConfig(entry);
  const ours: SpecifierMap = Object.fromEntries(
    Object.entries(ENTRY_POINTS).map(([name, path]) => [name, runtime.module(path)]),
  );
  for (const name of IMPLICIT_PACKAGES) {
    if (!(name in config.imports) && !findPackage(name, config.configFolder ?? entry)) {
      ours[name] = runtime.packageEntry(name);
    }
  }
  // The SDK's error classes come from this package. Ours replace them, so it is not downloaded.
  if (config.isNode && !config.listedPackages.includes(NDC_SDK)) ours[NDC_SDK] = runtime.module("library/mod.ts");
  ours[INSTALLED_PACKAGES] = pathToFileURL(join(folder, "node_modules/")).href;
  if (config.lockFile) writeFileAtomic(join(folder, "deno.lock"), Deno.readTextFileSync(config.lockFile));
  // The project may have patched its vendored modules, or be unable to fetch them.
  const vendor = config.isVendored && join(config.configFolder!, "vendor");
  if (vendor && tryStat(vendor)) {
    const filter = (path: string): boolean => path !== join(vendor, "ndc-deno") && !path.endsWith("node_modules");
    process.getBuiltinModule("node:fs").cpSync(vendor, join(folder, "vendor"), { recursive: true, filter });
  }

  const configure = (name: string, { imports, scopes }: Partial<ImportMap>): void => {
    const map = { imports: { ...config.imports, ...ours, ...imports }, scopes: { ...config.scopes, ...scopes } };
    writeJson(join(folder, name), denoConfig({ ...config, ...map }, folder));
  };
  // Stub the entry points: their imports are irrelevant here, and reading them would dominate the time.
  const empty = join(folder, "empty.mjs");
  writeFileAtomic(empty, "export {};\n");
  const stubs = Object.fromEntries(Object.keys(ENTRY_POINTS).map((name) => [name, pathToFileURL(empty).href]));
  const found = await readCompleteGraph(
    project,
    more,
    config,
    folder,
    () => configure(GRAPH_CONFIG, { imports: stubs }),
  );
  const writeConfig = (map: Partial<ImportMap>): void => configure("deno.json", map);
  // Watch mode starts a process before the compiler has run. The previous file is most likely what it will need.
  if (!tryStat(join(folder, "deno.json"))) writeConfig({});
  return { config, folder, runtime, imports: { ...config.imports, ...ours }, ...found, writeConfig };
}

/** Reads the graph until it is complete: with `paths` aliases, the files that `require()` loads, and packages. */
async function readCompleteGraph(
  { entry, ignoreScripts }: Project,
  more: readonly string[],
  config: ModuleConfig,
  folder: string,
  writeGraphConfig: () => void,
): Promise<Pick<ResolvedModules, "graph" | "own" | "required">> {
  const isCode = (file: string): boolean => /\.[cm]?[jt]sx?$/.test(file);
  const isOwn = ({ url }: GraphModule): boolean => {
    const isProduct = url.startsWith(SOURCE_ROOT.href) || url.startsWith(pathToFileURL(folder + "/").href);
    const isPackage = url.includes("/node_modules/") && fileURLToPath(url) !== entry;
    return url.startsWith("file:") && !isProduct && !isPackage;
  };
  const required = new Set<string>();
  const read = (): Promise<Map<string, GraphModule>> => {
    writeGraphConfig();
    const roots = [entry, ...more, ...required.values().filter(isCode)];
    if (roots.length === 1) return readModuleGraph(entry, folder, GRAPH_CONFIG);
    const root = join(folder, "roots.mjs");
    writeFileAtomic(root, roots.map((file) => `import ${JSON.stringify(pathToFileURL(file).href)};\n`).join(""));
    return readModuleGraph(root, folder, GRAPH_CONFIG);
  };
  let graph = await read();
  for (;;) {
    const own = [...graph.values()].filter(isOwn);
    const aliases = findAliases(own, config);
    Object.assign(config.imports, aliases);
    const found = own.flatMap(findRequiredFiles)
      .filter((file) => !required.has(file) && !/[\\/]node_modules[\\/]/.test(file));
    for (const file of found) required.add(file);
    const hasNewCode = found.some((file) => isCode(file) && !graph.has(pathToFileURL(file).href));
    if (!hasNewCode && Object.keys(aliases).length === 0) break;
    graph = await read();
  }
  if (await installPackages(graph.values(), config, folder, ignoreScripts)) graph = await read();
  return { graph, own: [...graph.values()].filter(isOwn), required: [...required] };
}

/** Like deno.json, but with stubbed entry points and without the shims, which would hide the real imports. */
const GRAPH_CONFIG = "graph.json";

function denoConfig(config: ModuleConfig, folder: string): unknown {
  const { imports, scopes, compilerOptions, unstable, lockFile, installOptions } = config;
  const relative = (entries: SpecifierMap): SpecifierMap =>
    Object.fromEntries(
      Object.entries(entries).map(([key, url]) => [relativeSpecifier(folder, key), relativeSpecifier(folder, url)]),
    );
  return {
    workspace: [],
    imports: relative(imports),
    scopes: Object.fromEntries(
      Object.entries(scopes).map(([scope, entries]) => [relativeSpecifier(folder, scope), relative(entries)]),
    ),
    // Only this mode resolves each file's packages from the node_modules above it.
    nodeModulesDir: "manual",
    vendor: true,
    lock: lockFile !== undefined,
    minimumDependencyAge: installOptions.minimumDependencyAge,
    unstable: [...new Set(["sloppy-imports", "detect-cjs", "no-legacy-abort", ...unstable])],
    compilerOptions: transpileOptions(compilerOptions),
  };
}
