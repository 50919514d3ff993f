import { openProject } from "../project/project.ts";
import { runTests } from "../project/run_tests.ts";
import { defineCommand, PROJECT_FLAGS } from "./command.ts";
import { stringFlag } from "./flags.ts";

export default defineCommand({
  positionals: ["[PATH]"],
  flags: { ...PROJECT_FLAGS, filter: stringFlag("TEXT", "Run only the tests with this in their names") },
  async run(values, [path]): Promise<void> {
    const project = await openProject(values);
    Deno.exit(await runTests(project, path ?? project.root, values.filter));
  },
});
