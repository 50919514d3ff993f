// Deno takes its configuration from beside the main module, which is ours. So the functions run under a deno.json that
// is written here: the project's own imports, plus the product's entry points.
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { COMMONJS_SUPPORT, INSTALLED_PACKAGES } from "../loading/commonjs.ts";
import type { Manifest } from "../manifest/types.ts";
import { requiredBy } from "./commonjs_forms.ts";
import { addressFrom, filesBelow, findPackage, isInside, statOf, writeFile, writeJson } from "./files.ts";
import type { ImportMap, Imports } from "./deno_json.ts";
import { type Layout, readLayout } from "./layout.ts";
import { type Module, readModuleGraph } from "./module_graph.ts";
import { installPackages } from "./packages.ts";
import { ENTRY_POINTS, PRODUCT_SOURCE, productModule } from "./product.ts";
import { writeShims } from "./shims.ts";
import { writeSubstitutes } from "./substitutes.ts";
import { optionsForRunning } from "./tsconfig.ts";

export interface Modules {
  readonly layout: Layout;
  readonly graph: ReadonlyMap<string, Module>;
  /** The user's own modules: not the product's, not a package's and not remote. */
  readonly own: readonly Module[];
  /** Files of the user's that a `require()` leads to. Those with code are among `own` too. */
  readonly required: readonly string[];
  /** Changes the folder's deno.json so that a manifest's rewritten files run in place of the originals. */
  substitute(rewritten: Manifest["rewritten"]): void;
}

/** Packages that projects of the Node.js connector use without listing them, because its SDK brings them along. */
export const BROUGHT_ALONG = ["@opentelemetry/api"];

const NDC_SDK = "@hasura/ndc-sdk-typescript";

/** Where the product's modules and its packages are for the functions: in this installation, or in a build's copy. */
export interface Runtime {
  readonly module: (path: string) => string;
  readonly packageEntry: (name: string) => string;
}

const INSTALLED: Runtime = { module: productModule, packageEntry: (name) => import.meta.resolve(name) };

/** Makes `folder` hold all that Deno needs to run `entry` and `more` offline: deno.json, packages and remote modules. */
export async function resolveModules(
  entry: string,
  more: readonly string[],
  folder: string,
  runtime: Runtime = INSTALLED,
): Promise<Modules> {
  const layout = readLayout(entry);
  const ours: Imports = Object.fromEntries(
    Object.entries(ENTRY_POINTS).map(([name, path]) => [name, runtime.module(path)]),
  );
  for (const name of BROUGHT_ALONG) {
    if (!(name in layout.imports) && !findPackage(name, layout.home ?? entry)) ours[name] = runtime.packageEntry(name);
  }
  // That SDK also brings along the package that its error classes come from. Ours stand in, so it is not downloaded.
  if (layout.isNode && !layout.listed.includes(NDC_SDK)) ours[NDC_SDK] = runtime.module("library/mod.ts");
  ours[INSTALLED_PACKAGES] = pathToFileURL(join(folder, "node_modules/")).href;
  ours[COMMONJS_SUPPORT] = runtime.module("loading/commonjs.ts");
  if (layout.lockFile) Deno.copyFileSync(layout.lockFile, join(ensure(folder), "deno.lock"));
  if (layout.isVendored) adoptVendored(join(layout.home!, "vendor"), join(folder, "vendor"));

  const configure = (name: string, { imports, scopes }: Partial<ImportMap>): void =>
    writeJson(
      join(folder, name),
      denoConfig(
        { ...layout, imports: { ...layout.imports, ...ours, ...imports }, scopes: { ...layout.scopes, ...scopes } },
        folder,
      ),
    );
  // What the product's entry points import is nothing to the project, and reading it takes longer than all the rest.
  const empty = join(folder, "empty.mjs");
  writeFile(empty, "export {};\n");
  configure(GRAPH_CONFIG, {
    imports: Object.fromEntries(Object.keys(ENTRY_POINTS).map((name) => [name, pathToFileURL(empty).href])),
  });
  const { graph, own, required } = await explore(entry, more, layout, folder);
  const shims = await writeShims(own, layout, folder);
  configure("deno.json", { scopes: shims });
  const substitute = (rewritten: Manifest["rewritten"]): void => {
    if (!rewritten) return;
    const originals = { entry, modules: own, shims, isCommonJs: layout.isCommonJs };
    configure("deno.json", writeSubstitutes(rewritten, originals, folder));
  };
  return { layout, graph, own, required, substitute };
}

/** Reads the graph until it is whole: with its packages installed, and with what `require()` loads. */
async function explore(
  entry: string,
  more: readonly string[],
  layout: Layout,
  folder: string,
): Promise<Pick<Modules, "graph" | "own" | "required">> {
  const isCode = (file: string): boolean => /\.[cm]?[jt]sx?$/.test(file);
  const isOwn = ({ url }: Module): boolean => {
    const isProduct = url.startsWith(PRODUCT_SOURCE.href) || url.startsWith(pathToFileURL(folder + "/").href);
    const isPackage = url.includes("/node_modules/") && fileURLToPath(url) !== entry;
    return url.startsWith("file:") && !isProduct && !isPackage;
  };
  const required = new Set<string>();
  const read = (): Promise<Map<string, Module>> => {
    const roots = [entry, ...more, ...required.values().filter(isCode)];
    if (roots.length === 1) return readModuleGraph(entry, folder, GRAPH_CONFIG);
    const root = join(folder, "roots.mjs");
    writeFile(root, roots.map((file) => `import ${JSON.stringify(pathToFileURL(file).href)};\n`).join(""));
    return readModuleGraph(root, folder, GRAPH_CONFIG);
  };
  let graph = await read();
  for (;;) {
    const found = [...graph.values()].filter(isOwn).flatMap(requiredBy)
      .filter((file) => !required.has(file) && !/[\\/]node_modules[\\/]/.test(file));
    for (const file of found) required.add(file);
    if (!found.some((file) => isCode(file) && !graph.has(pathToFileURL(file).href))) break;
    graph = await read();
  }
  if (await installPackages(graph.values(), layout, folder)) graph = await read();
  return { graph, own: [...graph.values()].filter(isOwn), required: [...required] };
}

/** The same as deno.json but for the entry points, and for the shims, which would hide what the imports really are. */
const GRAPH_CONFIG = "graph.json";

function denoConfig(
  { imports, scopes, compilerOptions, unstable, lockFile, installing }: Layout,
  folder: string,
): unknown {
  const relative = (entries: Imports): Imports =>
    Object.fromEntries(
      Object.entries(entries).map(([key, url]) => [addressFrom(folder, key), addressFrom(folder, url)]),
    );
  return {
    workspace: [],
    imports: relative(imports),
    scopes: Object.fromEntries(
      Object.entries(scopes).map(([scope, entries]) => [addressFrom(folder, scope), relative(entries)]),
    ),
    // Only in this mode does each file, the product's too, find packages in the node_modules above it.
    nodeModulesDir: "manual",
    vendor: true,
    lock: lockFile !== undefined,
    minimumDependencyAge: installing.minimumDependencyAge,
    unstable: [...new Set(["sloppy-imports", "detect-cjs", "no-legacy-abort", ...unstable])],
    compilerOptions: optionsForRunning(compilerOptions),
  };
}

function ensure(folder: string): string {
  Deno.mkdirSync(folder, { recursive: true });
  return folder;
}

/** A project that vendors its remote modules may have patched them, or have no way to fetch them. */
function adoptVendored(from: string, to: string): void {
  if (!statOf(from)) return;
  for (const path of filesBelow(from)) {
    if (isInside("ndc-deno", path)) continue;
    ensure(join(to, path, ".."));
    Deno.copyFileSync(join(from, path), join(to, path));
  }
}
