import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Compiler } from "../infer/compiler.ts";
import { analyse } from "./analyse.ts";
import { manifestFile } from "./analysis.ts";
import { addressFrom, readCached, remove, writeFile } from "./files.ts";
import { behaviourOf, type Launch, type Sandbox } from "./launch.ts";
import type { Project } from "./project.ts";
import { report } from "./report.ts";
import { copyRuntime } from "./runtime_copy.ts";
import { publishManifest } from "./start.ts";

/** What a build's `main.js` knows. Its addresses are relative, so the project can be moved. */
export interface Built extends Pick<Launch, "entry" | "behaviour">, Pick<Sandbox, "root" | "permissions"> {}

/** Writes the manifest, the dependencies and the host into the project's build folder, and gives the file to run. */
export async function build(project: Project): Promise<string> {
  const { build: folder, settings } = project;
  const main = join(folder, "main.js");
  await using compiler = new Compiler();
  // A program that does not compile must leave the last build as it is.
  report((await analyse(project, compiler)).diagnostics, project.strict);

  for (const path of [main, manifestFile(folder), join(folder, "shims"), join(folder, "rewritten")]) remove(path);
  const runtime = await copyRuntime(join(folder, "runtime"), readCached(manifestFile(project.cache))!, compiler);
  const { diagnostics } = await analyse(project, compiler, { folder, runtime });
  report(diagnostics.filter(({ severity }) => severity === "error"), false);
  publishManifest(project, folder);

  const built: Built = {
    entry: addressFrom(folder, pathToFileURL(project.entry).href),
    root: addressFrom(folder, pathToFileURL(`${project.root}/`).href),
    behaviour: behaviourOf(settings),
    permissions: settings.permissions,
  };
  writeFile(
    main,
    `import { serveBuilt } from "./runtime/src/cli/built.js";\n\nawait serveBuilt(import.meta, ${
      JSON.stringify(built, null, 2)
    });\n`,
  );
  return main;
}
