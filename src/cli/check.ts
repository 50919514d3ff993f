import { areFatal } from "../diagnostics/diagnostic.ts";
import type { Manifest } from "../manifest/types.ts";
import { currentAnalysis, manifestFile } from "../project/analysis.ts";
import { readCached, shorten } from "../project/files.ts";
import { openProject } from "../project/project.ts";
import { report } from "../project/report.ts";
import { Stop } from "../text/stop.ts";
import { command, printJson, PROJECT_FLAGS } from "./command.ts";
import { toggle } from "./flags.ts";

export default command({
  flags: { ...PROJECT_FLAGS, json: toggle("Print the diagnostics as a JSON array") },
  async run(values): Promise<void> {
    const project = await openProject(values);
    const { diagnostics } = await currentAnalysis(project);
    if (values.json) {
      printJson(diagnostics.map(({ span, ...rest }) => ({ ...rest, ...span, file: span && shorten(span.file) })));
      if (areFatal(diagnostics, project.strict)) throw new Stop("");
      return;
    }
    report(diagnostics, project.strict);
    const count = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? "" : "s"}`;
    const { functions } = readCached<Manifest>(manifestFile(project.cache))!;
    console.log(`${count(functions.length, "function")} published, ${count(diagnostics.length, "warning")}`);
  },
});
