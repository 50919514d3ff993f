import { build } from "../project/build.ts";
import { shorten } from "../project/files.ts";
import { openProject } from "../project/project.ts";
import { command, PROJECT_FLAGS } from "./command.ts";

export default command({
  flags: PROJECT_FLAGS,
  async run(values): Promise<void> {
    console.log("Built. Start it with: deno run -A %s", shorten(await build(await openProject(values))));
  },
});
