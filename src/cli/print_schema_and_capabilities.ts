import { capabilitiesOf, publishingOf } from "../ndc/capabilities.ts";
import { schemaOf } from "../ndc/schema.ts";
import { openProject } from "../project/project.ts";
import { manifestOf } from "../project/start.ts";
import { command, printJson, PROJECT_FLAGS } from "./command.ts";

export default command({
  flags: PROJECT_FLAGS,
  async run(values): Promise<void> {
    const project = await openProject(values);
    const publishing = publishingOf(project.settings);
    const manifest = await manifestOf(project);
    printJson({ schema: schemaOf(manifest, publishing), capabilities: capabilitiesOf(manifest, publishing) });
  },
});
