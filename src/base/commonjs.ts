// Extends Node's `require`, which knows neither the import map nor the project's compiled files.
import type { CommonJsLoader, CommonJsModule } from "./commonjs_loader.ts";
import { ENTRY_POINTS } from "./entry_points.ts";
import { importMapped, isMapped } from "./import_map.ts";
import { moduleUrl } from "./lazy.ts";

/** Import map keys for the module that sets up a project's `require`, and for the packages installed into the cache. */
export const [COMPILED_INDEX, INSTALLED_PACKAGES] = ["ndc-deno-compiled", "ndc-deno-installed/"];

/** The private parts of `node:module` that ts-node also hooks. */
interface ModuleInternals {
  _nodeModulePaths(from: string): string[];
  _resolveFilename(request: string, parent: { filename?: string } | undefined, ...rest: unknown[]): string;
  _extensions: Record<string, (module: CommonJsModule, file: string) => void>;
}

// `require` is one per process, and so is this state.
let isExtended = false;
let compiled: CommonJsLoader | undefined;

/** Routes `require` of the project's compiled files to `loader`, once `extendRequire` has been called. */
export function setCompiledModules(loader: CommonJsLoader): void {
  compiled = loader;
}

/** Makes `require` find ndc-deno, TypeScript files and the packages installed into the cache. Idempotent. */
export function extendRequire(): void {
  if (isExtended) return;
  isExtended = true;
  const internals = process.getBuiltinModule("node:module") as unknown as ModuleInternals;
  const { _nodeModulePaths: folders, _resolveFilename: find, _extensions: extensions } = internals;
  const installed = mappedPath(INSTALLED_PACKAGES);
  if (installed) internals._nodeModulePaths = (from) => [...folders(from), installed];

  const library = ownPath("library/mod.ts");
  internals._resolveFilename = (request, parent, ...rest) => {
    if (Object.hasOwn(ENTRY_POINTS, request)) return ownPath(ENTRY_POINTS[request]!);
    // The SDK's error classes, unless the project has its own copy.
    if (request.startsWith("@hasura/") && mappedPath(request) === library) return library;
    let file: string | undefined;
    try {
      file = find.call(internals, request, parent, ...rest);
    } catch (error) {
      file = parent?.filename && resolveSource(request, parent.filename);
      if (!file) throw error;
    }
    if (compiled?.has(file) || !/\.m?tsx?$/.test(file)) return file;
    return mappedPath(process.getBuiltinModule("node:url").pathToFileURL(file).href) ?? file;
  };

  if (!compiled) return;
  const loadNatively = extensions[".js"]!;
  // Packages look for ".ts" here to tell whether they may load TypeScript.
  extensions[".js"] = extensions[".ts"] = (module, file) =>
    compiled!.has(file) ? void compiled!.require(file, module) : loadNatively(module, file);
}

/** Imports the generated module that sets up `require`. Without the generated deno.json, as in tests, there is none. */
export async function loadCompiledIndex(): Promise<void> {
  if (await isMapped(COMPILED_INDEX)) await importMapped(COMPILED_INDEX);
}

/** What the compiler's CommonJS output gives for `import * as`: all that was exported, inherited members included. */
export function createNamespace(exported: unknown): object {
  const all = Object(exported);
  const fallback = { value: exported, enumerable: !all.__esModule, configurable: true };
  const namespace = Object.create(all, { default: fallback });
  for (const name of Object.keys(all).filter((name) => name !== "default" || all.__esModule)) {
    Object.defineProperty(namespace, name, { get: () => all[name], enumerable: true, configurable: true });
  }
  return namespace;
}

/** Resolves an absolute `require` path as ts-node would. */
export function resolveRequiredFile(path: string): string | undefined {
  const endings = ["", ".js", ".json", ".ts", ".tsx", "/index.js", "/index.ts", "/index.tsx"];
  const sources = [".ts", ".tsx"].map((ending) => path.replace(/\.jsx?$/, ending));
  for (const file of [...endings.map((ending) => path + ending), ...sources]) {
    try {
      if (Deno.statSync(file).isFile) return Deno.realPathSync(file);
    } catch { /* missing, or hidden by `permissions` */ }
  }
  return undefined;
}

/** Finds a source file of the project by its path or by a `paths` alias. */
function resolveSource(request: string, from: string): string | undefined {
  const { isAbsolute, resolve } = process.getBuiltinModule("node:path");
  if (/^\.\.?(?:[\\/]|$)/.test(request) || isAbsolute(request)) {
    return resolveRequiredFile(resolve(from, "..", request));
  }
  const isInstalled = (path: string): boolean => /[\\/]node_modules[\\/]/.test(path);
  const aliased = isInstalled(from) ? undefined : mappedPath(request);
  return aliased && !isInstalled(aliased) ? resolveRequiredFile(aliased) : undefined;
}

function ownPath(module: string): string {
  return mappedPath(moduleUrl(import.meta, `../${module}`))!;
}

function mappedPath(specifier: string): string | undefined {
  try {
    return process.getBuiltinModule("node:url").fileURLToPath((compiled?.host ?? import.meta).resolve(specifier));
  } catch {
    return undefined;
  }
}
