import { join, sep } from "node:path";
import { eventFiles } from "../events/files.ts";
import type { Manifest } from "../manifest/types.ts";
import type { Project } from "./project.ts";

export interface EventModules {
  /** They are checked, watched and built with the functions. */
  readonly files: readonly string[];
  /** What changes when a module is added. */
  readonly inputs: readonly string[];
  listed(pathOf: (file: string) => string): Manifest["events"];
}

export function eventModulesOf({ events: folder }: Project): EventModules {
  if (folder === undefined) return { files: [], inputs: [], listed: () => undefined };
  const { modules, index } = eventFiles(folder);
  const real = (name: string): string => Deno.realPathSync(join(folder, name));
  return {
    files: [...modules.values(), ...(index ? [index] : [])].map(real),
    inputs: [folder + sep],
    listed: (pathOf) => ({
      modules: Object.fromEntries(Array.from(modules, ([event, name]) => [event, pathOf(real(name))])),
      index: index && pathOf(real(index)),
    }),
  };
}
