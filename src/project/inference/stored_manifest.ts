import { Compiler } from "../../infer/compiler.ts";
import type { Manifest } from "../../manifest/types.ts";
import { readModuleConfig } from "../config/module_config.ts";
import { writeCompiled } from "../emit/write_compiled.ts";
import { lockFolder } from "../files.ts";
import { findEventModules } from "../modules/event_modules.ts";
import { resolveModules } from "../modules/resolve_modules.ts";
import type { Project } from "../project.ts";
import { ensureInference } from "./inference_cache.ts";
import { reportDiagnostics } from "./report_diagnostics.ts";

/** Prepares the cache to run the functions under a stored manifest. The compiler runs only if files need compiling. */
export async function prepareForManifest(project: Project, manifest: Manifest): Promise<void> {
  // Manifests of earlier versions have no `compiled`.
  if (manifest.compiled || manifest.rewritten || readModuleConfig(project.entry).isCommonJs) {
    const { diagnostics } = await ensureInference(project);
    return reportDiagnostics(diagnostics.filter(({ severity }) => severity === "error"), false);
  }
  using _lock = await lockFolder(project.cache);
  await using compiler = new Compiler();
  await writeCompiled({}, await resolveModules(project, findEventModules(project).files, project.cache), compiler);
}
