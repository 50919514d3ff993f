import { lazy } from "../base/lazy.ts";
import type { EnvFiles } from "../process/env/env_files.ts";
import { linesTo } from "../telemetry/log.ts";
import {
  booleanFlag,
  describeFlags,
  type Flag,
  type Flags,
  type FlagValues,
  parseFlags,
  stringFlag,
  usageError,
  withEnvironment,
} from "./flags.ts";

export interface Command<F extends Flags = Flags> {
  /** The names of its positional arguments. One in brackets is optional. */
  readonly positionals?: readonly string[];
  readonly flags: F;
  /** It reads the `.env` beside the configuration without being asked. */
  readonly readsDotenv?: boolean;
  run(values: FlagValues<F>, positionals: readonly string[], envFiles?: EnvFiles): Promise<void> | void;
}

export const defineCommand = <F extends Flags>(definition: Command<F>): Command<F> => definition;

/** The flags of every command that works on a project. */
export const PROJECT_FLAGS = {
  configuration: stringFlag(
    "PATH",
    "config.json, or the folder that holds it. Default: the working directory",
    "HASURA_CONFIGURATION_DIRECTORY",
  ),
  functions: { ...stringFlag("FILE", "The functions file, in place of the configuration's"), short: "f" },
  strict: booleanFlag("Make warnings fatal"),
  "ignore-scripts": booleanFlag("Install missing packages without running their scripts", "NDC_DENO_IGNORE_SCRIPTS"),
};

const ENV_FILE_FLAG: Flag<string[]> = {
  value: "FILE",
  help: "Read environment variables from a file. It may be repeated; a variable that is already set wins",
  parse: (path, previous = []) => path ? [...previous, path] : undefined,
  expected: "the path of a file",
};

/** `name` is the command as the user types it. */
export async function runCommand(
  name: string,
  summary: string,
  { positionals = [], flags: ownFlags, readsDotenv, run }: Command,
  args: readonly string[],
): Promise<void> {
  const flags = { ...ownFlags, "env-file": ENV_FILE_FLAG };
  const usage = [name, ...positionals, "[flags]"].join(" ");
  if (args.includes("--help") || args.includes("-h")) {
    return console.log("%s", `${summary}.\n\nUsage: ${usage}\n\n${describeFlags(flags)}`);
  }
  const parsed = parseFlags(flags, args);
  const missing = positionals.filter((name) => !name.startsWith("["))[parsed.positionals.length];
  if (missing) throw usageError(`${missing} is missing; usage: ${usage}`);
  if (parsed.positionals.length > positionals.length) {
    throw usageError(`"${parsed.positionals[positionals.length]}" is not expected; usage: ${usage}`);
  }
  let envFiles: EnvFiles | undefined;
  if (parsed.values["env-file"] || readsDotenv) {
    const env = await lazy<typeof import("../process/env/env_files.ts")>(import.meta, "../process/env/env_files.ts");
    envFiles = new env.EnvFiles(parsed.values["env-file"] ?? []);
    // A named file may itself say where the configuration is.
    await envFiles.load();
    if (readsDotenv) envFiles.addImplicit(withEnvironment(PROJECT_FLAGS, parsed.values as object).configuration);
    await envFiles.load();
  }
  const values: Record<string, unknown> = withEnvironment(flags, parsed.values);
  // Commands pass their values to `openProject` as a `ProjectLocator`.
  await run({ ...values, ignoreScripts: values["ignore-scripts"] }, parsed.positionals, envFiles);
}

/** Writes to standard output in full, which `console.log` does not guarantee before an exit. */
export function printJson(value: unknown): void {
  linesTo(Deno.stdout)(JSON.stringify(value, null, 2));
}
