import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { lazy } from "../loading/lazy.ts";
import { VERSION } from "../loading/version.ts";
import { parseManifest, readManifest } from "../manifest/read.ts";
import type { Manifest } from "../manifest/types.ts";
import { Stop } from "../text/stop.ts";
import { currentAnalysis, manifestFile } from "./analysis.ts";
import { eventModulesOf } from "./event_modules.ts";
import { lockFolder, readCached, shorten, writeFile } from "./files.ts";
import { behaviourOf, handOver, type Launch, type Sandbox, type Task } from "./launch.ts";
import { productModule } from "./product.ts";
import type { Project } from "./project.ts";
import { report } from "./report.ts";

/** The path of the project's manifest, inferred or stored as `schemaMode` says. It reports diagnostics. */
async function findManifest(project: Project): Promise<string> {
  if (project.settings.schemaMode !== "READ") return await inferManifest(project);
  const file = project.schemaLocation ?? manifestFile(project.build);
  const manifest = await readManifest(file, pathToFileURL(project.entry));
  if (!("problem" in manifest)) return file;
  throw new Stop(`schemaMode is READ, and the manifest ${shorten(file)} ${manifest.problem}; run: ndc-deno build`);
}

async function inferManifest(project: Project): Promise<string> {
  report((await currentAnalysis(project)).diagnostics, project.strict);
  publishManifest(project, project.cache);
  return manifestFile(project.cache);
}

/** Copies the manifest in `folder` to `schemaLocation`. */
export function publishManifest({ schemaLocation }: Project, folder: string): void {
  if (schemaLocation) writeFile(schemaLocation, Deno.readTextFileSync(manifestFile(folder)));
}

export async function manifestOf(
  project: Project,
  mode: "as configured" | "inferred" = "as configured",
): Promise<Manifest> {
  const file = await (mode === "inferred" ? inferManifest(project) : findManifest(project));
  return parseManifest(file);
}

export function launchOf(project: Project, task: Task, manifest: string = manifestFile(project.cache)): Launch {
  return { entry: pathToFileURL(project.entry).href, manifest, behaviour: behaviourOf(project.settings), task };
}

export function sandboxOf({ cache, root, settings }: Project): Sandbox {
  return { folder: cache, main: productModule("cli/child.ts"), root, permissions: settings.permissions };
}

/** Runs `task` on the project's functions, in place of this process. */
export async function start(project: Project, task: Task): Promise<never> {
  const launch = launchOf(project, task, await findManifest(project));
  if (project.settings.schemaMode !== "READ") return await handOver(launch, sandboxOf(project));

  // A stored manifest may be newer than the build, whose dependencies are then those of other sources.
  if (!("problem" in await readManifest(manifestFile(project.build), pathToFileURL(project.entry)))) {
    const { version } = readCached<{ version: string }>(join(project.build, "runtime", "package.json")) ?? {};
    if (version !== VERSION) {
      throw new Stop(`${shorten(project.build)} was built by ndc-deno ${version}; run: ndc-deno build`);
    }
    const main = pathToFileURL(join(project.build, "runtime", "src", "cli", "child.js")).href;
    return await handOver(launch, { ...sandboxOf(project), folder: project.build, main });
  }
  const { resolveModules } = await lazy<typeof import("./modules.ts")>(import.meta, "./modules.ts");
  {
    using _lock = await lockFolder(project.cache);
    const modules = await resolveModules(project.entry, eventModulesOf(project).files, project.cache);
    modules.substitute(parseManifest(launch.manifest).rewritten);
  }
  return await handOver(launch, sandboxOf(project));
}
