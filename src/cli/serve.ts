import type { ServeOptions } from "../host/serve.ts";
import { lazy } from "../loading/lazy.ts";
import { type Locator, openProject } from "../project/project.ts";
import { start } from "../project/start.ts";
import { Stop } from "../text/stop.ts";
import { command, PROJECT_FLAGS } from "./command.ts";
import { toggle } from "./flags.ts";
import { SERVE_FLAGS, serveOptions } from "./serve_flags.ts";

export async function serveWatching(locator: Locator, options: ServeOptions): Promise<void> {
  if (options.workers > 1) {
    throw new Stop(`--workers ${options.workers} is refused: watch mode runs each version as one process`);
  }
  await (await lazy<typeof import("../project/watch.ts")>(import.meta, "../project/watch.ts")).watch(locator, options);
}

export default command({
  flags: { ...PROJECT_FLAGS, ...SERVE_FLAGS, watch: toggle("Reload when a file changes", "WATCH") },
  async run(values): Promise<void> {
    const options = serveOptions(values);
    if (values.watch) await serveWatching(values, options);
    else await start(await openProject(values), { kind: "serve", options });
  },
});
