import { CLI, type TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";

export const dev = (
  files: TempProject | Record<string, string>,
  flags: string[] = [],
  env: Record<string, string> = {},
) => Server.start(files, { args: [...CLI, "dev"], flags, env: { DATABASE_URL: "", ...env } });
