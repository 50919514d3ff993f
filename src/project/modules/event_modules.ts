import { join, sep } from "node:path";
import { findEventFiles } from "../../events/modules/files.ts";
import type { Manifest } from "../../manifest/types.ts";
import type { Project } from "../project.ts";

export interface ProjectEventModules {
  /** They are checked, watched and built with the functions. */
  readonly files: readonly string[];
  /** Paths whose fingerprint changes when a module is added. */
  readonly inputs: readonly string[];
  toManifest(pathOf: (file: string) => string): Manifest["events"];
}

export function findEventModules({ events: folder }: Project): ProjectEventModules {
  if (folder === undefined) return { files: [], inputs: [], toManifest: () => undefined };
  const { modules, index } = findEventFiles(folder);
  const real = (name: string): string => Deno.realPathSync(join(folder, name));
  return {
    files: [...modules.values(), ...(index ? [index] : [])].map(real),
    inputs: [folder + sep],
    toManifest: (pathOf) => ({
      modules: Object.fromEntries(Array.from(modules, ([event, name]) => [event, pathOf(real(name))])),
      index: index && pathOf(real(index)),
    }),
  };
}
