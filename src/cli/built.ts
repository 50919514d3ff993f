// What a build's `main.js` runs.
import { serve } from "../server/serve.ts";
import { lazy, moduleUrl } from "../base/lazy.ts";
import { readManifest } from "../manifest/read.ts";
import type { BuildInfo } from "../project/build/build_project.ts";
import { CliError, exitWithError } from "../base/cli_error.ts";
import { defineCommand, runCommand } from "./command.ts";
import { SERVE_FLAGS, toServeOptions } from "./serve_flags.ts";

/** `main` is the `import.meta` of `main.js`. */
export async function serveBuilt(
  main: ImportMeta,
  { config: behaviour, permissions, ...built }: BuildInfo,
): Promise<void> {
  const [entry, folder] = [new URL(built.entry, main.url), main.dirname!];
  const file = `${folder}/manifest.json`;
  const served = defineCommand({
    positionals: ["[serve]"],
    flags: SERVE_FLAGS,
    async run(values): Promise<void> {
      const options = toServeOptions(values);
      const manifest = await readManifest(file, entry);
      if ("problem" in manifest) throw new CliError(`the build's manifest ${manifest.problem}; run: ndc-deno build`);
      if (!permissions && !options.tracing && options.workers === 1) {
        return void await serve(manifest, entry, behaviour, options);
      }
      // Each of these needs a new process: Deno takes permissions and tracing only when one starts.
      const { runInChild: handOver } = await lazy<typeof import("../process/launch.ts")>(
        import.meta,
        "../process/launch.ts",
      );
      const sandbox = {
        folder,
        main: moduleUrl(import.meta, "./child.ts"),
        root: `${folder}/${decodeURIComponent(built.root)}`,
        permissions,
      };
      await handOver(
        { entry: entry.href, manifest: file, config: behaviour, task: { kind: "serve", options } },
        sandbox,
      );
    },
  });
  await runCommand("deno run -A main.js", "Serve the built connector", served, Deno.args).catch(exitWithError);
}
