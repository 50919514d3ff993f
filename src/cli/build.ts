import { buildProject } from "../project/build/build_project.ts";
import { displayPath } from "../project/files.ts";
import { openProject } from "../project/project.ts";
import { defineCommand, PROJECT_FLAGS } from "./command.ts";

export default defineCommand({
  flags: PROJECT_FLAGS,
  async run(values): Promise<void> {
    console.log("Built. Start it with: deno run -A %s", displayPath(await buildProject(await openProject(values))));
  },
});
