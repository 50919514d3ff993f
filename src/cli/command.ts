import { linesTo } from "../telemetry/log.ts";
import {
  booleanFlag,
  describeFlags,
  type Flags,
  type FlagValues,
  parseFlags,
  stringFlag,
  usageError,
} from "./flags.ts";

export interface Command<F extends Flags = Flags> {
  /** The names of its positional arguments. One in brackets is optional. */
  readonly positionals?: readonly string[];
  readonly flags: F;
  run(values: FlagValues<F>, positionals: readonly string[]): Promise<void> | void;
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
};

/** `name` is the command as the user types it. */
export async function runCommand(
  name: string,
  summary: string,
  { positionals = [], flags, run }: Command,
  args: readonly string[],
): Promise<void> {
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
  await run(parsed.values, parsed.positionals);
}

/** Writes to standard output in full, which `console.log` does not guarantee before an exit. */
export function printJson(value: unknown): void {
  linesTo(Deno.stdout)(JSON.stringify(value, null, 2));
}
