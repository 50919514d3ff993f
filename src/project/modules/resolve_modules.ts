// Deno looks for its configuration next to the main module, which is ours. So the functions run under a generated
// deno.json with the project's imports and ndc-deno's entry points.
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { COMMONJS_SUPPORT, INSTALLED_PACKAGES } from "../../base/commonjs.ts";
import type { Manifest } from "../../manifest/types.ts";
import { findRequiredFiles } from "../commonjs/detect.ts";
import { findPackage, relativeSpecifier, tryStat, writeFileAtomic, writeJson } from "../files.ts";
import type { ImportMap, SpecifierMap } from "../config/deno_json.ts";
import { type ModuleConfig, readModuleConfig } from "../config/module_config.ts";
import { type GraphModule, readModuleGraph } from "./module_graph.ts";
import { installPackages } from "./install_packages.ts";
import { ENTRY_POINTS } from "../../base/entry_points.ts";
import { SOURCE_ROOT, sourceModuleUrl } from "../installation.ts";
import { writeShims } from "../commonjs/shims.ts";
import { writeSubstitutes } from "../commonjs/substitutes.ts";
import { transpileOptions } from "../config/tsconfig.ts";

export interface ResolvedModules {
  readonly config: ModuleConfig;
  readonly graph: ReadonlyMap<string, GraphModule>;
  /** The user's modules, excluding ndc-deno, packages and remote modules. */
  readonly own: readonly GraphModule[];
  /** The user's files that `require()` loads. Those with code are also in `own`. */
  readonly required: readonly string[];
  /** Updates deno.json so that the rewritten files replace the originals. */
  substitute(rewritten: Manifest["rewritten"]): void;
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

/** Prepares `folder` to run `entry` and `more` offline: deno.json, packages and remote modules. */
export async function resolveModules(
  entry: string,
  more: readonly string[],
  folder: string,
  runtime: RuntimeLocation = INSTALLED,
): Promise<ResolvedModules> {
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
  ours[COMMONJS_SUPPORT] = runtime.module("base/commonjs.ts");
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
  configure(GRAPH_CONFIG, {
    imports: Object.fromEntries(Object.keys(ENTRY_POINTS).map((name) => [name, pathToFileURL(empty).href])),
  });
  const { graph, own, required } = await readCompleteGraph(entry, more, config, folder);
  const shims = await writeShims(own, config, folder);
  configure("deno.json", { scopes: shims });
  const substitute = (rewritten: Manifest["rewritten"]): void => {
    if (!rewritten) return;
    const originals = { entry, modules: own, shims, isCommonJs: config.isCommonJs };
    configure("deno.json", writeSubstitutes(rewritten, originals, folder));
  };
  return { config, graph, own, required, substitute };
}

/** Reads the graph again after installing packages and after finding files that `require()` loads. */
async function readCompleteGraph(
  entry: string,
  more: readonly string[],
  config: ModuleConfig,
  folder: string,
): Promise<Pick<ResolvedModules, "graph" | "own" | "required">> {
  const isCode = (file: string): boolean => /\.[cm]?[jt]sx?$/.test(file);
  const isOwn = ({ url }: GraphModule): boolean => {
    const isProduct = url.startsWith(SOURCE_ROOT.href) || url.startsWith(pathToFileURL(folder + "/").href);
    const isPackage = url.includes("/node_modules/") && fileURLToPath(url) !== entry;
    return url.startsWith("file:") && !isProduct && !isPackage;
  };
  const required = new Set<string>();
  const read = (): Promise<Map<string, GraphModule>> => {
    const roots = [entry, ...more, ...required.values().filter(isCode)];
    if (roots.length === 1) return readModuleGraph(entry, folder, GRAPH_CONFIG);
    const root = join(folder, "roots.mjs");
    writeFileAtomic(root, roots.map((file) => `import ${JSON.stringify(pathToFileURL(file).href)};\n`).join(""));
    return readModuleGraph(root, folder, GRAPH_CONFIG);
  };
  let graph = await read();
  for (;;) {
    const found = [...graph.values()].filter(isOwn).flatMap(findRequiredFiles)
      .filter((file) => !required.has(file) && !/[\\/]node_modules[\\/]/.test(file));
    for (const file of found) required.add(file);
    if (!found.some((file) => isCode(file) && !graph.has(pathToFileURL(file).href))) break;
    graph = await read();
  }
  if (await installPackages(graph.values(), config, folder)) graph = await read();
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
