import { publishingOf } from "../ndc/capabilities.ts";
import { schemaOf } from "../ndc/schema.ts";
import { openProject } from "../project/project.ts";
import { manifestOf } from "../project/start.ts";
import { command, printJson, PROJECT_FLAGS } from "./command.ts";
import { text } from "./flags.ts";

export default command({
  words: ["[FILE]"],
  flags: {
    ...PROJECT_FLAGS,
    vendor: { ...text("PATH", "Has no effect; the Deno connector's scripts pass it"), short: "v" },
  },
  async run(values, [functions]): Promise<void> {
    const project = await openProject({ functions, ...values });
    printJson(schemaOf(await manifestOf(project, "inferred"), publishingOf(project.settings)));
  },
});
