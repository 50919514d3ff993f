import { sourceUrl } from "../../manifest/read.ts";
import type { Manifest } from "../../manifest/types.ts";
import { messageOf } from "../../base/describe.ts";
import { CliError } from "../../base/cli_error.ts";
import type { NamedModule } from "../invocation/invocation.ts";
import { toEventModule } from "../compat/discovery.ts";

/** The modules that the manifest lists. The folder's index file is loaded first, to register plugins. */
export async function loadEventModules({ events }: Manifest, entry: URL): Promise<NamedModule[]> {
  if (events!.index) await import(sourceUrl(events!.index, entry).href);
  return await Promise.all(
    Object.entries(events!.modules).map(async ([name, path]) => {
      const exports = await import(sourceUrl(path, entry).href);
      try {
        return toEventModule(name, exports);
      } catch (error) {
        throw new CliError(`${messageOf(error)}. Begin the file's name with _ if it is no event module`);
      }
    }),
  );
}
