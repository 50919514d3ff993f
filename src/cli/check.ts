import { hasFatalDiagnostics } from "../manifest/diagnostics/diagnostic.ts";
import type { Manifest } from "../manifest/types.ts";
import { ensureInference, manifestFile } from "../project/inference/inference_cache.ts";
import { displayPath, tryReadJson } from "../project/files.ts";
import { openProject } from "../project/project.ts";
import { reportDiagnostics } from "../project/inference/report_diagnostics.ts";
import { CliError } from "../base/cli_error.ts";
import { defineCommand, printJson, PROJECT_FLAGS } from "./command.ts";
import { booleanFlag } from "./flags.ts";

export default defineCommand({
  flags: { ...PROJECT_FLAGS, json: booleanFlag("Print the diagnostics as a JSON array") },
  async run(values): Promise<void> {
    const project = await openProject(values);
    const { diagnostics } = await ensureInference(project);
    if (values.json) {
      printJson(diagnostics.map(({ span, ...rest }) => ({ ...rest, ...span, file: span && displayPath(span.file) })));
      if (hasFatalDiagnostics(diagnostics, project.strict)) throw new CliError("");
      return;
    }
    reportDiagnostics(diagnostics, project.strict);
    const count = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? "" : "s"}`;
    const { functions, routes = [], jobs = [] } = tryReadJson<Manifest>(manifestFile(project.cache))!;
    const warnings = diagnostics.filter(({ severity }) => severity === "warning");
    const parts = [
      `${count(functions.length, "function")} published`,
      ...routes.length > 0 ? [count(routes.length, "route")] : [],
      ...jobs.length > 0 ? [count(jobs.length, "job")] : [],
      count(warnings.length, "warning"),
    ];
    console.log(parts.join(", "));
  },
});
