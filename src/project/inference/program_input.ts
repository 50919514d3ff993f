// Passes Deno's module resolutions to the compiler, so that inference sees the modules that will run.
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { ImportResolution, ProgramInput } from "../../infer/compiler.ts";
import { isEsModuleFile } from "../emit/import_targets.ts";
import { resolveAlias } from "../modules/aliases.ts";
import { typeEnvironments } from "./type_environments.ts";
import { runDeno } from "../run_deno.ts";
import { isInside, readSource, tryStat, writeFileAtomic } from "../files.ts";
import type { ModuleConfig } from "../config/module_config.ts";
import type { GraphModule } from "../modules/module_graph.ts";
import { IMPLICIT_PACKAGES, type ResolvedModules } from "../modules/resolve_modules.ts";
import { findPackageReference } from "../modules/install_packages.ts";
import { ENTRY_POINTS } from "../../base/entry_points.ts";
import { SOURCE_ROOT, sourceModuleUrl } from "../installation.ts";
import { transpileOptions } from "../config/compiler_options.ts";

/** Caches the output of `deno types`, without references to libraries that only Deno's compiler has. */
export async function ensureDenoTypes(caches: string): Promise<string> {
  const file = join(caches, `lib.deno.${Deno.version.deno.replace(/\W/g, "_")}.d.ts`);
  if (tryStat(file)) return file;
  const declarations = await runDeno(["types"], caches, "reading Deno's types");
  writeFileAtomic(file, declarations.replace(/^\/\/\/ <reference .*/gm, ""));
  return file;
}

export function buildProgramInput(
  entry: string,
  events: readonly string[],
  { config, folder, graph, own, required }: ResolvedModules,
  denoTypes: string,
): ProgramInput {
  const product = fileURLToPath(SOURCE_ROOT);
  const resolutions: ImportResolution[] = Object.entries(ENTRY_POINTS).map(([specifier, path]) => {
    return { specifier, file: fileURLToPath(sourceModuleUrl(path)).replace(/\.js$/, ".d.ts") };
  });
  for (const module of [...own, ...graph.values().filter(({ url }) => !url.startsWith("file:"))]) {
    for (const { specifier, code, types = code, error } of module.imports) {
      if (!module.local || Object.hasOwn(ENTRY_POINTS, specifier) || types?.startsWith("node:")) continue;
      const from = dirname(module.local);
      const local = types?.startsWith("file:") ? fileURLToPath(types) : graph.get(types ?? "")?.local;
      const found = local && (!error || tryStat(local)?.isFile) ? local : undefined;
      // `paths` may also supply the declarations of a package that has none.
      const declared = resolveAlias(specifier, config)?.match(/^.*\.d\.ts$/)?.[0];
      const file = declared ?? (found && isInside(product, found) ? found.replace(/\.js$/, ".d.ts") : found);
      const bare = /^[\w@][^:]*$/.exec(specifier)?.[0];
      const reference = findPackageReference(specifier, module.url, config);
      // Deno chooses among a package's builds by its own conditions, so for CommonJS the compiler chooses again.
      const isRequired = config.isCommonJs && bare && !declared && /[\\/]node_modules[\\/]/.test(file ?? "") &&
        !config.imports[bare]?.startsWith("file:");
      const name = reference && !isRequired ? reference.name + reference.subpath : bare;
      const untyped = name && (isRequired || !/\.(?:[cm]?tsx?|json)$/.test(file ?? ""))
        ? { name, folders: [from, folder, ...(IMPLICIT_PACKAGES.includes(name) ? [product] : [])] }
        : undefined;
      resolutions.push({ specifier, folder: from, file, untyped });
    }
  }
  const { module, moduleResolution } = config.compilerOptions;
  const files = pathsOf(own).filter((file) => tryStat(file)?.isFile);
  return {
    entry,
    alsoRoots: [...events, ...required.filter((file) => files.includes(file))],
    own: files,
    generated: [folder],
    resolutions,
    ...typeEnvironments(config, folder, files, denoTypes),
    commonJs: config.isCommonJs ? pathsOf(own.filter(isCommonJs)) : [],
    expectsCommonJs: config.listedPackages.includes("@hasura/ndc-lambda-sdk"),
    unrunnable: pathsOf(own.filter((module) => isUnrunnable(module, config))),
    ignoresExports: config.isCommonJs &&
      /^(?:node|node10|commonjs)$/i.test(String(moduleResolution ?? module ?? "node")),
  };
}

const pathsOf = (modules: readonly GraphModule[]): string[] => modules.map(({ url }) => fileURLToPath(url));

/** `require` has no equivalent of importing a file as text or bytes, so such a module stays an ES module. */
function isCommonJs({ url, imports }: GraphModule): boolean {
  return !isEsModuleFile(fileURLToPath(url)) &&
    !imports.some(({ code, hasAttribute }) => hasAttribute && !code?.endsWith(".json"));
}

/**
 * Deno fails on a types-only import, cannot derive decorator metadata and always defines class fields. An import map
 * cannot redirect a specifier with a trailing slash to a compiled file. In a CommonJS project, `import * as` must see
 * names that Deno does not detect.
 */
function isUnrunnable({ local, imports }: GraphModule, { compilerOptions, isCommonJs }: ModuleConfig): boolean {
  const hasNoCode = imports.some(({ specifier, code, error, isDynamic, isTypeOnly }) =>
    !isDynamic && !isTypeOnly && (error !== undefined || /^\..*\/$/.test(specifier) || /\.d\.[cm]?ts$/.test(code ?? ""))
  );
  const { emitDecoratorMetadata, useDefineForClassFields } = transpileOptions(compilerOptions);
  const mentions = (pattern: RegExp): boolean => !!local && pattern.test(readSource(local));
  return hasNoCode || (isCommonJs && mentions(/\bimport\b.*\*\s*as\s/)) ||
    (emitDecoratorMetadata === true && mentions(/@\w/)) ||
    (useDefineForClassFields === false && mentions(/\bclass\b/));
}
