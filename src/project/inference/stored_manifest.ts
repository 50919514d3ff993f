import type { Manifest } from "../../manifest/types.ts";
import { lockFolder } from "../files.ts";
import { findEventModules } from "../modules/event_modules.ts";
import { resolveModules } from "../modules/resolve_modules.ts";
import type { Project } from "../project.ts";

/** Prepares the cache to run the functions under a stored manifest. */
export async function prepareForManifest(project: Project, manifest: Manifest): Promise<void> {
  using _lock = await lockFolder(project.cache);
  (await resolveModules(project.entry, findEventModules(project).files, project.cache)).substitute(manifest.rewritten);
}
