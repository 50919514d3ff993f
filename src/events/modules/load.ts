// deno-lint-ignore-file no-explicit-any
import { sourceUrl } from "../../manifest/read.ts";
import type { Manifest } from "../../manifest/types.ts";
import { extendRequire } from "../../base/commonjs.ts";
import { importMapped } from "../../base/import_map.ts";
import { isObject } from "../../base/json.ts";
import { messageOf } from "../../base/describe.ts";
import { CliError } from "../../base/cli_error.ts";
import type { NamedModule } from "../invocation/invocation.ts";

/** Loads the index file, which registers plugins, and then the modules in the manifest. */
export async function loadEventModules({ events }: Manifest, entry: URL): Promise<NamedModule[]> {
  extendRequire();
  if (events!.index) await importMapped(sourceUrl(events!.index, entry).href);
  const modules: NamedModule[] = [];
  // One at a time: Deno can deadlock if CommonJS requires an ES module while another import is in flight.
  for (const [name, path] of Object.entries(events!.modules)) {
    const exports = await importMapped(sourceUrl(path, entry).href);
    try {
      modules.push(toEventModule(name, exports));
    } catch (error) {
      throw new CliError(`${messageOf(error)}. Prefix the file name with _ if it is not an event module`);
    }
  }
  return modules;
}

/** Reads the named exports, or the members of the default export. */
export function toEventModule(name: string, exports: any): NamedModule {
  // CommonJS that was compiled from an ES module has its default export one level down.
  const member = (key: string): any => exports?.[key] ?? exports?.default?.[key] ?? exports?.default?.default?.[key];
  const [detector, handler, schedule] = ["detector", "handler", "schedule"].map(member);
  const hasSchedule = typeof schedule === "string" || isObject(schedule);
  const missing = typeof handler !== "function"
    ? "handler"
    : typeof detector !== "function" && !hasSchedule && "detector";
  if (missing) throw new TypeError(`The event module ${name} exports no function called ${missing}`);
  return { name, handler, schedule, detector: detector ?? (() => false) };
}
