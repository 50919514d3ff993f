import { startTask } from "../process/start.ts";
import { openProject } from "../project/project.ts";
import { defineCommand, PROJECT_FLAGS } from "./command.ts";
import { booleanFlag, usageError } from "./flags.ts";
import { SESSION_FLAGS, toSessionHeaders } from "./session_flags.ts";

export default defineCommand({
  flags: { ...PROJECT_FLAGS, ...SESSION_FLAGS, "read-only": booleanFlag("Leave out mutations") },
  readsDotenv: true,
  async run(values): Promise<void> {
    // An unset shell variable must not turn into the default role, which is admin.
    if (values.role === "") throw usageError("--role is empty; name a role, or leave out the flag");
    const headers = toSessionHeaders(values);
    await startTask(await openProject(values), { kind: "mcp", headers, readOnly: values["read-only"] });
  },
});
