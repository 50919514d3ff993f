import { schemaOptionsOf } from "../protocols/ndc/capabilities.ts";
import { schemaOf } from "../protocols/ndc/schema.ts";
import { openProject } from "../project/project.ts";
import { loadProjectManifest } from "../process/start.ts";
import { defineCommand, printJson, PROJECT_FLAGS } from "./command.ts";
import { stringFlag } from "./flags.ts";

export default defineCommand({
  positionals: ["[FILE]"],
  flags: {
    ...PROJECT_FLAGS,
    vendor: { ...stringFlag("PATH", "Has no effect; the Deno connector's scripts pass it"), short: "v" },
  },
  async run(values, [functions]): Promise<void> {
    const project = await openProject({ functions, ...values });
    printJson(schemaOf(await loadProjectManifest(project, { infer: true }), schemaOptionsOf(project.settings)));
  },
});
