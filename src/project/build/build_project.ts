import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Compiler } from "../../infer/compiler.ts";
import { runInference } from "../inference/run_inference.ts";
import { manifestFile } from "../inference/inference_cache.ts";
import { relativeSpecifier, removePath, tryReadJson, writeFileAtomic } from "../files.ts";
import { type LaunchSpec, type Sandbox, toRuntimeConfig } from "../../process/launch.ts";
import type { Project } from "../project.ts";
import { reportDiagnostics } from "../inference/report_diagnostics.ts";
import { copyRuntime } from "./copy_runtime.ts";
import { publishManifest } from "../../process/start.ts";

/** The settings embedded in a build's `main.js`. URLs are relative, so the project can be moved. */
export interface BuildInfo extends Pick<LaunchSpec, "entry" | "config">, Pick<Sandbox, "root" | "permissions"> {}

/** Writes the manifest, dependencies and server into the build folder. Returns the file to run. */
export async function buildProject(project: Project): Promise<string> {
  const { build: folder, settings } = project;
  const main = join(folder, "main.js");
  await using compiler = new Compiler();
  // Check first, so that a compile error leaves the previous build intact.
  reportDiagnostics((await runInference(project, compiler)).diagnostics, project.strict);

  for (const path of [main, manifestFile(folder), join(folder, "shims"), join(folder, "compiled")]) removePath(path);
  const runtime = await copyRuntime(
    join(folder, "runtime"),
    tryReadJson(manifestFile(project.cache))!,
    project,
    compiler,
  );
  const { diagnostics } = await runInference(project, compiler, { folder, runtime });
  reportDiagnostics(diagnostics.filter(({ severity }) => severity === "error"), false);
  publishManifest(project, folder);

  const built: BuildInfo = {
    entry: relativeSpecifier(folder, pathToFileURL(project.entry).href),
    root: relativeSpecifier(folder, pathToFileURL(`${project.root}/`).href),
    config: toRuntimeConfig(settings),
    permissions: settings.permissions,
  };
  writeFileAtomic(
    main,
    `import { serveBuilt } from "./runtime/src/cli/built.js";\n\nawait serveBuilt(import.meta, ${
      JSON.stringify(built, null, 2)
    });\n`,
  );
  return main;
}
