// Resolves the imports of a file that runs as CommonJS.
import { dirname, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { ancestorFolders, tryReadJson, tryStat } from "../files.ts";
import { resolveRequiredFile } from "../../base/commonjs.ts";
import type { ModuleConfig } from "../config/module_config.ts";
import { resolveAlias } from "../modules/aliases.ts";
import type { SpecifierMap } from "../config/deno_json.ts";
import type { ModuleImport } from "../modules/module_graph.ts";

/** URLs by specifier. Node's `require` resolves the rest when the file runs. */
export interface ImportTargets {
  readonly commonJs: SpecifierMap;
  readonly esModules: SpecifierMap;
  /** The specifiers of Node's own modules. */
  readonly builtins: string[];
  /** The specifiers for which `require` loads a package's CommonJS build, where Deno would load another. */
  readonly requireBuilds: string[];
  /** The specifiers that only `import()` uses. */
  readonly dynamic: ReadonlySet<string>;
}

export interface TargetContext {
  /** The folder whose node_modules has the packages that were installed for the project. */
  readonly folder: string;
  /** The import map's entries that take precedence over node_modules. */
  readonly mapped: SpecifierMap;
  readonly isCompiled: (path: string) => boolean;
  readonly isOwn: (url: string) => boolean;
  /** The URL of ndc-deno's own modules. */
  readonly runtimeRoot: string;
}

type KnownImport = Pick<ModuleImport, "specifier" | "code"> & Partial<ModuleImport>;

export function resolveImportTargets(
  url: string,
  imports: readonly KnownImport[],
  context: TargetContext,
): ImportTargets {
  const dynamic = new Set(imports.filter(({ isDynamic }) => isDynamic).map(({ specifier }) => specifier));
  const targets: ImportTargets = { commonJs: {}, esModules: {}, builtins: [], requireBuilds: [], dynamic };
  for (const { specifier, code, isTypeOnly } of imports) {
    if (isTypeOnly) continue;
    if (code?.startsWith("node:")) {
      if (!dynamic.has(specifier) && code.endsWith(specifier)) targets.builtins.push(specifier);
      continue;
    }
    const mapped = context.mapped[specifier];
    if (mapped?.startsWith(context.runtimeRoot)) {
      targets.esModules[specifier] = mapped;
      continue;
    }
    const isSource = code?.startsWith("file:") && context.isCompiled(fileURLToPath(code));
    // Deno resolves a package under its own conditions, and `require` under Node's.
    const required = isSource || mapped?.startsWith("file:")
      ? undefined
      : resolveAsRequire(specifier, url, context.folder);
    const target = required ?? code;
    if (!target) continue;
    const path = target.startsWith("file:") ? fileURLToPath(target) : undefined;
    const isEsModule = path === undefined ||
      (!context.isCompiled(path) && (isEsModuleFile(path) || (context.isOwn(target) && /\.tsx?$/.test(path))));
    if (isEsModule) targets.esModules[specifier] = target;
    else if (!required && tryStat(path!)?.isFile) targets.commonJs[specifier] = target;
    else if (required && required !== code) targets.requireBuilds.push(specifier);
  }
  return targets;
}

/** The imports of a file that is not in Deno's graph. Deno resolves what remains a specifier when the file loads. */
export function guessImports(path: string, specifiers: readonly string[], config: ModuleConfig): KnownImport[] {
  const { isBuiltin } = process.getBuiltinModule("node:module");
  return specifiers.filter((specifier) => !isBuiltin(specifier)).map((specifier) => {
    const isRelative = /^\.\.?(?:\/|$)/.test(specifier);
    const file = isRelative ? resolveRequiredFile(resolve(path, "..", specifier)) : resolveAlias(specifier, config);
    return { specifier, code: file ? pathToFileURL(file).href : isRelative ? undefined : specifier };
  });
}

/** Resolves a package's specifier as Node's `require` would from the module at `url`. */
export function resolveAsRequire(specifier: string, url: string, folder: string): string | undefined {
  if (!/^[\w@#][^:]*$/.test(specifier)) return undefined;
  const { createRequire } = process.getBuiltinModule("node:module");
  for (const from of [url, join(folder, "package.json")]) {
    try {
      return pathToFileURL(createRequire(from).resolve(specifier)).href;
    } catch { /* not found from there */ }
  }
  return undefined;
}

/** Node's rule: the extension decides, or else the `type` in the nearest package.json. */
export function isEsModuleFile(path: string): boolean {
  if (!/\.[jt]sx?$/.test(path)) return /\.m[jt]s$/.test(path);
  const manifest = ancestorFolders(dirname(path)).values()
    .map((folder) => tryReadJson<{ type?: string }>(join(folder, "package.json"))).find(Boolean);
  return manifest?.type === "module";
}
