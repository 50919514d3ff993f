import { sourceUrl } from "../manifest/read.ts";
import type { Manifest } from "../manifest/types.ts";
import { messageOf } from "../text/describe.ts";
import { Stop } from "../text/stop.ts";
import type { NamedModule } from "./invocation.ts";
import { moduleOf } from "./modules.ts";

/** The modules that the manifest lists. The folder's index file is loaded first, to register plugins. */
export async function loadModules({ events }: Manifest, entry: URL): Promise<NamedModule[]> {
  if (events!.index) await import(sourceUrl(events!.index, entry).href);
  return await Promise.all(
    Object.entries(events!.modules).map(async ([name, path]) => {
      const exports = await import(sourceUrl(path, entry).href);
      try {
        return moduleOf(name, exports);
      } catch (error) {
        throw new Stop(`${messageOf(error)}. Begin the file's name with _ if it is no event module`);
      }
    }),
  );
}
