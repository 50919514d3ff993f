// Chooses the globals that a project is checked against.
import { join } from "node:path";
import type { ProgramInput, TypeEnvironment } from "../../infer/compiler.ts";
import { nodeLibraries, typeCheckOptions } from "../config/compiler_options.ts";
import type { ModuleConfig } from "../config/module_config.ts";
import { ancestorFolders, findPackage, readSource, tryStat } from "../files.ts";
import { nodeTypesFile } from "../installation.ts";

/**
 * A Node project gets what its tsconfig.json would give it under Node. It runs on Deno all the same, so it may instead
 * use Deno's globals and the latest ECMAScript. The two cannot be merged: they declare the same interfaces differently.
 */
export function typeEnvironments(
  config: ModuleConfig,
  folder: string,
  files: readonly string[],
  denoTypes: string,
): TypeEnvironment & Pick<ProgramInput, "fallback"> {
  const options = typeCheckOptions(config.compilerOptions);
  // Where both declare a global, the first declaration counts.
  if (!config.isNode) return { ambient: [denoTypes, nodeTypesFile(), ...config.ambient], compilerOptions: options };

  const roots = typeRootsOf(config, folder);
  const named = config.tsconfig?.types ?? roots.filter((root) => tryStat(root)?.isDirectory)
    .flatMap((root) => Array.from(Deno.readDirSync(root), ({ name }) => name).sort());
  const packages = {
    types: [...new Set(named)].filter((name) => name !== "node" && !name.startsWith(".")),
    // A name in `types` may also be a package with declarations of its own.
    typeRoots: [
      ...roots,
      ...[folder, ...ancestorFolders(config.configFolder!)].map((above) => join(above, "node_modules")),
    ],
  };
  const installed = findPackage("@types/node", config.configFolder!);
  const node = {
    ambient: [installed ? Deno.realPathSync(join(installed, "index.d.ts")) : nodeTypesFile(), ...config.ambient],
    compilerOptions: { ...options, ...packages, lib: nodeLibraries(config.compilerOptions) },
  };
  const deno = { ambient: [nodeTypesFile(), denoTypes, ...config.ambient], compilerOptions: options };
  const usesDeno = files.some((file) => /\bDeno\.\w/.test(readSource(file)));
  return usesDeno ? { ...deno, fallback: node } : { ...node, fallback: deno };
}

/** The folders whose entries are all included, unless `types` is set. */
export function typeRootsOf({ isNode, tsconfig, configFolder }: ModuleConfig, folder: string): string[] {
  if (!isNode) return [];
  const defaults = ancestorFolders(configFolder!).map((above) => join(above, "node_modules", "@types"));
  const roots = tsconfig?.typeRoots ?? defaults;
  // Packages that the project lacks are installed into the cache.
  return [...roots, ...roots.includes(defaults[0]!) ? [join(folder, "node_modules", "@types")] : []];
}
