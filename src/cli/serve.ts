import type { EnvFiles } from "../process/env/env_files.ts";
import type { ProcessOptions } from "../process/launch.ts";
import { lazy } from "../base/lazy.ts";
import { openProject, type ProjectLocator } from "../project/project.ts";
import { startTask } from "../process/start.ts";
import { CliError } from "../base/cli_error.ts";
import { defineCommand, PROJECT_FLAGS } from "./command.ts";
import { booleanFlag } from "./flags.ts";
import { SERVE_FLAGS, toServeOptions } from "./serve_flags.ts";

export async function serveWatching(
  locator: ProjectLocator,
  options: ProcessOptions,
  envFiles?: EnvFiles,
): Promise<void> {
  if (options.workers > 1) {
    throw new CliError(`--workers ${options.workers} is refused: watch mode runs each version as one process`);
  }
  const watch = await lazy<typeof import("../process/watch/watch.ts")>(import.meta, "../process/watch/watch.ts");
  const flagVariables = Object.values(SERVE_FLAGS).flatMap(({ env = [] }) => env);
  await watch.watchProject(locator, options, envFiles && { files: envFiles, flagVariables });
}

export default defineCommand({
  flags: { ...PROJECT_FLAGS, ...SERVE_FLAGS, watch: booleanFlag("Reload when a file changes", "WATCH") },
  async run(values, _, envFiles): Promise<void> {
    const options = toServeOptions(values);
    if (values.watch) await serveWatching(values, options, envFiles);
    else await startTask(await openProject(values), { kind: "serve", options });
  },
});
