import { capabilitiesOf, schemaOptionsOf } from "../protocols/ndc/capabilities.ts";
import { schemaOf } from "../protocols/ndc/schema.ts";
import { openProject } from "../project/project.ts";
import { loadProjectManifest } from "../process/start.ts";
import { defineCommand, printJson, PROJECT_FLAGS } from "./command.ts";

export default defineCommand({
  flags: PROJECT_FLAGS,
  async run(values): Promise<void> {
    const project = await openProject(values);
    const publishing = schemaOptionsOf(project.settings);
    const manifest = await loadProjectManifest(project);
    printJson({ schema: schemaOf(manifest, publishing), capabilities: capabilitiesOf(manifest, publishing) });
  },
});
