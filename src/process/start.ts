import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { lazy } from "../base/lazy.ts";
import { VERSION } from "../base/version.ts";
import { parseManifest, readManifest } from "../manifest/read.ts";
import type { Manifest } from "../manifest/types.ts";
import { CliError } from "../base/cli_error.ts";
import { ensureInference, manifestFile } from "../project/inference/inference_cache.ts";
import { displayPath, tryReadJson, writeFileAtomic } from "../project/files.ts";
import { type LaunchSpec, type LaunchTask, runInChild, type Sandbox, toRuntimeConfig } from "./launch.ts";
import { sourceModuleUrl } from "../project/installation.ts";
import type { Project } from "../project/project.ts";

/** The path of the manifest, inferred or stored according to `schemaMode`. Prints any diagnostics. */
async function findManifest(project: Project): Promise<string> {
  if (project.settings.schemaMode !== "READ") return await inferManifest(project);
  const file = project.schemaLocation ?? manifestFile(project.build);
  const manifest = await readManifest(file, pathToFileURL(project.entry));
  if (!("problem" in manifest)) return file;
  throw new CliError(
    `schemaMode is READ, and the manifest ${displayPath(file)} ${manifest.problem}; run: ndc-deno build`,
  );
}

async function inferManifest(project: Project): Promise<string> {
  const { diagnostics } = await ensureInference(project);
  if (diagnostics.length > 0) {
    const { reportDiagnostics } = await lazy<typeof import("../project/inference/report_diagnostics.ts")>(
      import.meta,
      "../project/inference/report_diagnostics.ts",
    );
    reportDiagnostics(diagnostics, project.strict);
  }
  publishManifest(project, project.cache);
  return manifestFile(project.cache);
}

/** Copies the manifest in `folder` to `schemaLocation`. */
export function publishManifest({ schemaLocation }: Project, folder: string): void {
  if (schemaLocation) writeFileAtomic(schemaLocation, Deno.readTextFileSync(manifestFile(folder)));
}

/** With `infer`, it ignores `schemaMode`. */
export async function loadProjectManifest(project: Project, { infer = false } = {}): Promise<Manifest> {
  return parseManifest(await (infer ? inferManifest(project) : findManifest(project)));
}

export function createLaunchSpec({ entry, cache, settings }: Project, task: LaunchTask): LaunchSpec {
  return { entry: pathToFileURL(entry).href, manifest: manifestFile(cache), config: toRuntimeConfig(settings), task };
}

export function createSandbox({ cache, root, settings }: Project): Sandbox {
  return { folder: cache, main: sourceModuleUrl("cli/child.ts"), root, permissions: settings.permissions };
}

/** Runs `task` on the project's functions, in place of this process. */
export async function startTask(project: Project, task: LaunchTask): Promise<never> {
  const launch = { ...createLaunchSpec(project, task), manifest: await findManifest(project) };
  if (project.settings.schemaMode !== "READ") return await runInChild(launch, createSandbox(project));

  // A stored manifest may be newer than the build, whose vendored dependencies would then be out of date.
  if (!("problem" in await readManifest(manifestFile(project.build), pathToFileURL(project.entry)))) {
    const { version } = tryReadJson<{ version: string }>(join(project.build, "runtime", "package.json")) ?? {};
    if (version !== VERSION) {
      throw new CliError(`${displayPath(project.build)} was built by ndc-deno ${version}; run: ndc-deno build`);
    }
    const main = pathToFileURL(join(project.build, "runtime", "src", "cli", "child.js")).href;
    return await runInChild(launch, { ...createSandbox(project), folder: project.build, main });
  }
  const { prepareForManifest } = await lazy<typeof import("../project/inference/stored_manifest.ts")>(
    import.meta,
    "../project/inference/stored_manifest.ts",
  );
  await prepareForManifest(project, parseManifest(launch.manifest));
  return await runInChild(launch, createSandbox(project));
}
