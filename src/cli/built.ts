// What a build's `main.js` runs.
import { serve } from "../host/serve.ts";
import { lazy, moduleUrl } from "../loading/lazy.ts";
import { readManifest } from "../manifest/read.ts";
import type { Built } from "../project/build.ts";
import { exitOver, Stop } from "../text/stop.ts";
import { command, runCommand } from "./command.ts";
import { SERVE_FLAGS, serveOptions } from "./serve_flags.ts";

/** `main` is the `import.meta` of `main.js`. */
export async function serveBuilt(main: ImportMeta, { behaviour, permissions, ...built }: Built): Promise<void> {
  const [entry, folder] = [new URL(built.entry, main.url), main.dirname!];
  const file = `${folder}/manifest.json`;
  const served = command({
    words: ["[serve]"],
    flags: SERVE_FLAGS,
    async run(values): Promise<void> {
      const options = serveOptions(values);
      const manifest = await readManifest(file, entry);
      if ("problem" in manifest) throw new Stop(`the build's manifest ${manifest.problem}; run: ndc-deno build`);
      if (!permissions && !options.tracing && options.workers === 1) {
        return void await serve(manifest, entry, behaviour, options);
      }
      // Each of these needs a new process: Deno takes permissions and tracing only when one starts.
      const { handOver } = await lazy<typeof import("../project/launch.ts")>(import.meta, "../project/launch.ts");
      const sandbox = {
        folder,
        main: moduleUrl(import.meta, "./child.ts"),
        root: `${folder}/${decodeURIComponent(built.root)}`,
        permissions,
      };
      await handOver({ entry: entry.href, manifest: file, behaviour, task: { kind: "serve", options } }, sandbox);
    },
  });
  await runCommand("deno run -A main.js", "Serve the built connector", served, Deno.args).catch(exitOver);
}
