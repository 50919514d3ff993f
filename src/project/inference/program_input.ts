// Tells the compiler what Deno has resolved, so that inference sees the modules that will run.
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { ImportResolution, ProgramInput } from "../../infer/compiler.ts";
import { reliesOnCommonJs } from "../commonjs/detect.ts";
import { runDeno } from "../run_deno.ts";
import { isInside, readText, tryStat, writeFileAtomic } from "../files.ts";
import type { ModuleConfig } from "../config/module_config.ts";
import type { GraphModule } from "../modules/module_graph.ts";
import { IMPLICIT_PACKAGES, type ResolvedModules } from "../modules/resolve_modules.ts";
import { findPackageReference } from "../modules/install_packages.ts";
import { ENTRY_POINTS, nodeTypesFile, SOURCE_ROOT, sourceModuleUrl } from "../installation.ts";
import { typeCheckOptions } from "../config/tsconfig.ts";

/** The declarations of Deno's globals. They refer to libraries that only Deno's own compiler knows by name. */
export async function ensureDenoTypes(caches: string): Promise<string> {
  const file = join(caches, `lib.deno.${Deno.version.deno.replace(/\W/g, "_")}.d.ts`);
  if (!tryStat(file)) {
    writeFileAtomic(
      file,
      (await runDeno(["types"], caches, "reading Deno's types")).replace(/^\/\/\/ <reference .*/gm, ""),
    );
  }
  return file;
}

/** `folder` holds the packages that were installed for the project. */
export function buildProgramInput(
  entry: string,
  events: readonly string[],
  { config: layout, graph, own, required }: ResolvedModules,
  folder: string,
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
      const file = found && isInside(product, found) ? found.replace(/\.js$/, ".d.ts") : found;
      const reference = findPackageReference(specifier, module.url, layout);
      const name = reference
        ? reference.name + reference.subpath
        : /^[\w@][^:]*$/.test(specifier)
        ? specifier
        : undefined;
      const untyped = name && !/\.(?:[cm]?tsx?|json)$/.test(file ?? "")
        ? { name, folders: [from, folder, ...(IMPLICIT_PACKAGES.includes(name) ? [product] : [])] }
        : undefined;
      resolutions.push({ specifier, folder: from, file, untyped });
    }
  }
  // Where both declare a global, the first declaration counts.
  const platform = layout.isNode ? [nodeTypesFile(), denoTypes] : [denoTypes, nodeTypesFile()];
  const files = own.map(({ url }) => fileURLToPath(url)).filter((file) => tryStat(file)?.isFile);
  return {
    entry,
    alsoRoots: [...events, ...required.filter((file) => files.includes(file))],
    own: files,
    generated: [folder],
    ambient: [...platform, ...layout.ambient],
    resolutions,
    unrunnable: own.filter((module) => isUnrunnable(module, layout) || (layout.isCommonJs && reliesOnCommonJs(module)))
      .map(({ url }) => fileURLToPath(url)),
    compilerOptions: typeCheckOptions(layout.compilerOptions),
  };
}

/**
 * Deno trips over an import that has only types behind it, and cannot work out decorators' metadata. An import of a
 * folder with a closing slash could not be led to a rewritten file.
 */
function isUnrunnable({ local, imports }: GraphModule, { compilerOptions }: ModuleConfig): boolean {
  const hasNoCode = imports.some(({ specifier, code, error, isDynamic, isTypeOnly }) =>
    !isDynamic && !isTypeOnly && (error !== undefined || /^\..*\/$/.test(specifier) || /\.d\.[cm]?ts$/.test(code ?? ""))
  );
  return hasNoCode || (compilerOptions.emitDecoratorMetadata === true && !!local && /@\w/.test(readText(local) ?? ""));
}
