// What a build's `main.js` runs.
import { runServer } from "../process/serve_task.ts";
import { lazy, moduleUrl } from "../base/lazy.ts";
import { readManifest } from "../manifest/read.ts";
import type { BuildInfo } from "../project/build/build_project.ts";
import { CliError, exitWithError } from "../base/cli_error.ts";
import { defineCommand, runCommand } from "./command.ts";
import { SERVE_FLAGS, toServeOptions } from "./serve_flags.ts";

/** `main` is the `import.meta` of `main.js`. */
export async function serveBuilt(main: ImportMeta, { config, permissions, ...built }: BuildInfo): Promise<void> {
  const [entry, folder] = [new URL(built.entry, main.url), main.dirname!];
  const file = `${folder}/manifest.json`;
  const command = defineCommand({
    positionals: ["[serve]"],
    flags: SERVE_FLAGS,
    async run(values): Promise<void> {
      const options = toServeOptions({ watchdog: false, ...values });
      const manifest = await readManifest(file, entry);
      if ("problem" in manifest) throw new CliError(`the build's manifest ${manifest.problem}; run: ndc-deno build`);
      if (!permissions && !options.tracing && !options.inspector && options.workers === 1) {
        return await runServer(manifest, entry, config, options);
      }
      // Each of these needs a new process: Deno reads permissions, tracing and inspector settings only at start-up.
      const { runInChild } = await lazy<typeof import("../process/launch.ts")>(import.meta, "../process/launch.ts");
      const root = `${folder}/${decodeURIComponent(built.root)}`;
      const sandbox = { folder, main: moduleUrl(import.meta, "./child.ts"), root, permissions };
      await runInChild({ entry: entry.href, manifest: file, config, task: { kind: "serve", options } }, sandbox);
    },
  });
  await runCommand("deno run -A main.js", "Serve the built connector", command, Deno.args).catch(exitWithError);
}
