// Tells the compiler what Deno has resolved, so that inference sees the modules that will run.
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { ProgramInput, Resolution } from "../infer/compiler.ts";
import { reliesOnCommonJs } from "./commonjs_forms.ts";
import { runDeno } from "./deno.ts";
import { isInside, readText, statOf, writeFile } from "./files.ts";
import type { Layout } from "./layout.ts";
import type { Module } from "./module_graph.ts";
import { BROUGHT_ALONG, type Modules } from "./modules.ts";
import { packageOf } from "./packages.ts";
import { ENTRY_POINTS, nodeTypes, PRODUCT_SOURCE, productModule } from "./product.ts";
import { optionsForChecking } from "./tsconfig.ts";

/** The declarations of Deno's globals. They refer to libraries that only Deno's own compiler knows by name. */
export async function denoTypes(caches: string): Promise<string> {
  const file = join(caches, `lib.deno.${Deno.version.deno.replace(/\W/g, "_")}.d.ts`);
  if (!statOf(file)) {
    writeFile(file, (await runDeno(["types"], caches, "reading Deno's types")).replace(/^\/\/\/ <reference .*/gm, ""));
  }
  return file;
}

/** `folder` holds the packages that were installed for the project. */
export function programOf(
  entry: string,
  events: readonly string[],
  { layout, graph, own, required }: Modules,
  folder: string,
  denoTypes: string,
): ProgramInput {
  const product = fileURLToPath(PRODUCT_SOURCE);
  const resolutions: Resolution[] = Object.entries(ENTRY_POINTS).map(([specifier, path]) => {
    return { specifier, file: fileURLToPath(productModule(path)).replace(/\.js$/, ".d.ts") };
  });
  for (const module of [...own, ...graph.values().filter(({ url }) => !url.startsWith("file:"))]) {
    for (const { specifier, code, types = code, error } of module.imports) {
      if (!module.local || Object.hasOwn(ENTRY_POINTS, specifier) || types?.startsWith("node:")) continue;
      const from = dirname(module.local);
      const local = types?.startsWith("file:") ? fileURLToPath(types) : graph.get(types ?? "")?.local;
      const found = local && (!error || statOf(local)?.isFile) ? local : undefined;
      const file = found && isInside(product, found) ? found.replace(/\.js$/, ".d.ts") : found;
      const reference = packageOf(specifier, module.url, layout);
      const name = reference
        ? reference.name + reference.subpath
        : /^[\w@][^:]*$/.test(specifier)
        ? specifier
        : undefined;
      const untyped = name && !/\.(?:[cm]?tsx?|json)$/.test(file ?? "")
        ? { name, folders: [from, folder, ...(BROUGHT_ALONG.includes(name) ? [product] : [])] }
        : undefined;
      resolutions.push({ specifier, folder: from, file, untyped });
    }
  }
  // Where both declare a global, the first declaration counts.
  const platform = layout.isNode ? [nodeTypes(), denoTypes] : [denoTypes, nodeTypes()];
  const files = own.map(({ url }) => fileURLToPath(url)).filter((file) => statOf(file)?.isFile);
  return {
    entry,
    alsoRoots: [...events, ...required.filter((file) => files.includes(file))],
    own: files,
    generated: [folder],
    ambient: [...platform, ...layout.ambient],
    resolutions,
    unrunnable: own.filter((module) => isUnrunnable(module, layout) || (layout.isCommonJs && reliesOnCommonJs(module)))
      .map(({ url }) => fileURLToPath(url)),
    compilerOptions: optionsForChecking(layout.compilerOptions),
  };
}

/**
 * Deno trips over an import that has only types behind it, and cannot work out decorators' metadata. An import of a
 * folder with a closing slash could not be led to a rewritten file.
 */
function isUnrunnable({ local, imports }: Module, { compilerOptions }: Layout): boolean {
  const hasNoCode = imports.some(({ specifier, code, error, isDynamic, isTypeOnly }) =>
    !isDynamic && !isTypeOnly && (error !== undefined || /^\..*\/$/.test(specifier) || /\.d\.[cm]?ts$/.test(code ?? ""))
  );
  return hasNoCode || (compilerOptions.emitDecoratorMetadata === true && !!local && /@\w/.test(readText(local) ?? ""));
}
