import type { ServeOptions } from "../server/serve.ts";
import { lazy } from "../base/lazy.ts";
import { openProject, type ProjectLocator } from "../project/project.ts";
import { startTask } from "../process/start.ts";
import { CliError } from "../base/cli_error.ts";
import { defineCommand, PROJECT_FLAGS } from "./command.ts";
import { booleanFlag } from "./flags.ts";
import { SERVE_FLAGS, toServeOptions } from "./serve_flags.ts";

export async function serveWatching(locator: ProjectLocator, options: ServeOptions): Promise<void> {
  if (options.workers > 1) {
    throw new CliError(`--workers ${options.workers} is refused: watch mode runs each version as one process`);
  }
  const watch = await lazy<typeof import("../process/watch/watch.ts")>(import.meta, "../process/watch/watch.ts");
  await watch.watchProject(locator, options);
}

export default defineCommand({
  flags: { ...PROJECT_FLAGS, ...SERVE_FLAGS, watch: booleanFlag("Reload when a file changes", "WATCH") },
  async run(values): Promise<void> {
    const options = toServeOptions(values);
    if (values.watch) await serveWatching(values, options);
    else await startTask(await openProject(values), { kind: "serve", options });
  },
});
