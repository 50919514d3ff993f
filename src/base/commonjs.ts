// Runtime support for CommonJS code. `project/commonjs/` generates the modules that use it.
import { ENTRY_POINTS } from "./entry_points.ts";
import { moduleUrl } from "./lazy.ts";

/** Import map keys for this module and for the packages installed into the cache. */
export const [COMMONJS_SUPPORT, INSTALLED_PACKAGES] = ["ndc-deno-commonjs", "ndc-deno-installed/"];

/** Resolves an absolute `require` path as ts-node would. */
export function resolveRequiredFile(path: string): string | undefined {
  const endings = ["", ".js", ".json", ".ts", ".tsx", "/index.js", "/index.ts", "/index.tsx"];
  const sources = [".ts", ".tsx"].map((ending) => path.replace(/\.jsx?$/, ending));
  for (const file of [...endings.map((ending) => path + ending), ...sources]) {
    try {
      if (Deno.statSync(file).isFile) return Deno.realPathSync(file);
    } catch { /* it is not there, or `permissions` hides it */ }
  }
  return undefined;
}

interface Loader {
  _nodeModulePaths(from: string): string[];
  _resolveFilename(request: string, parent: { filename?: string } | undefined, ...rest: unknown[]): string;
}

/** Resolves through the import map, which `require` ignores. */
function mapped(specifier: string): string | undefined {
  try {
    return process.getBuiltinModule("node:url").fileURLToPath(import.meta.resolve(specifier));
  } catch {
    return undefined;
  }
}

let isExtended = false;

/** Makes `require` find ndc-deno, TypeScript files and the packages installed into the cache. Idempotent. */
export function extendRequire(): void {
  if (isExtended) return;
  isExtended = true;
  const { pathToFileURL } = process.getBuiltinModule("node:url");
  const { isAbsolute, resolve } = process.getBuiltinModule("node:path");
  const loader = process.getBuiltinModule("node:module") as unknown as Loader;
  const { _nodeModulePaths: folders, _resolveFilename: find } = loader;
  const installed = mapped(INSTALLED_PACKAGES);
  if (installed) loader._nodeModulePaths = (from) => [...folders(from), installed];
  loader._resolveFilename = (request, parent, ...rest) => {
    if (Object.hasOwn(ENTRY_POINTS, request)) return mapped(moduleUrl(import.meta, `../${ENTRY_POINTS[request]}`))!;
    // The SDK's error classes, unless the project has its own copy.
    const library = mapped(moduleUrl(import.meta, "../library/mod.ts"))!;
    if (request.startsWith("@hasura/") && mapped(request) === library) return library;
    let file: string | undefined;
    try {
      file = find.call(loader, request, parent, ...rest);
    } catch (error) {
      const isPath = /^\.\.?(?:[\\/]|$)/.test(request) || isAbsolute(request);
      file = isPath && parent?.filename ? resolveRequiredFile(resolve(parent.filename, "..", request)) : undefined;
      if (!file) throw error;
    }
    return /\.m?tsx?$/.test(file) && mapped(pathToFileURL(file).href) || file;
  };
}

/** What `import * as` gives for a CommonJS module in TypeScript's own output: all that it has, however that was made. */
export function namespaceOf(exported: unknown): object {
  const all = Object(exported);
  const fallback = { value: exported, enumerable: !all.__esModule, configurable: true };
  const namespace = Object.create(all, { default: fallback });
  return forward(namespace, all, Object.keys(all).filter((name) => name !== "default" || all.__esModule));
}

/** What `require` gives for a file that uses `module.exports`, and may have `export` too. `first` is its `exports`. */
export function exportsOf(module: { exports: unknown }, first: object, declared: object): unknown {
  // `Object.keys` would read "module.exports", which has no value yet.
  const names = Object.getOwnPropertyNames(declared).filter((name) => name !== "module.exports");
  return module.exports === first ? forward(first, declared, names) : module.exports;
}

function forward(to: object, from: object, names: readonly string[]): object {
  for (const name of names) {
    Object.defineProperty(to, name, { get: () => Reflect.get(from, name), enumerable: true, configurable: true });
  }
  return to;
}

/** Sets up `require` before the functions load. */
export function loadCompiledIndex(): Promise<void> {
  return Promise.try(extendRequire);
}
