// What code that was written for CommonJS needs while it runs. `project/substitutes.ts` and `project/shims.ts` prepare it.

/** The names under which a generated deno.json maps this module, and the packages that were installed for the project. */
export const [COMMONJS_SUPPORT, INSTALLED_PACKAGES] = ["ndc-deno-commonjs", "ndc-deno-installed/"];

/** The file that `require` of an absolute path means where TypeScript is loaded as it is needed. */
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

const PRODUCT_NAME = /^(?:ndc-deno|@hasura|@hopdrive)(?:\/|$)/;

/** `require` knows no import map. It has to be told of installed packages, TypeScript, substitutes and the product. */
export async function extendRequire(): Promise<void> {
  const { fileURLToPath, pathToFileURL } = await import("node:url");
  const { isAbsolute, resolve } = await import("node:path");
  const mapped = (specifier: string): string | undefined => {
    try {
      return fileURLToPath(import.meta.resolve(specifier));
    } catch {
      return undefined;
    }
  };
  const installed = mapped(INSTALLED_PACKAGES);
  if (!installed) return;
  const product = fileURLToPath(new URL("../", import.meta.url));
  const loader = (await import("node:module")).default as unknown as Loader;
  const { _nodeModulePaths: folders, _resolveFilename: find } = loader;
  loader._nodeModulePaths = (from) => [...folders(from), installed];
  loader._resolveFilename = (request, parent, ...rest) => {
    const entryPoint = PRODUCT_NAME.test(request) ? mapped(request) : undefined;
    if (entryPoint?.startsWith(product)) return entryPoint;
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
