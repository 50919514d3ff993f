import { startTask } from "../process/start.ts";
import { openProject } from "../project/project.ts";
import { defineCommand, PROJECT_FLAGS } from "./command.ts";
import { stringFlag } from "./flags.ts";
import { INSPECT_FLAGS, toInspectorOptions } from "./inspect_flags.ts";
import { parseObjectFlag, SESSION_FLAGS, toSessionHeaders } from "./session_flags.ts";

export default defineCommand({
  positionals: ["NAME"],
  flags: {
    ...PROJECT_FLAGS,
    args: stringFlag("JSON", "The arguments, as one object"),
    ...SESSION_FLAGS,
    ...INSPECT_FLAGS,
  },
  readsDotenv: true,
  async run(values, [name]): Promise<void> {
    const { args = "{}" } = values;
    parseObjectFlag("--args", args);
    const [headers, inspector] = [toSessionHeaders(values), toInspectorOptions(values)];
    await startTask(await openProject(values), { kind: "call", name: name!, args, headers, inspector });
  },
});
