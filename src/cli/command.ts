import { linesTo } from "../telemetry/log.ts";
import { describeFlags, type Flags, misuse, parseFlags, text, toggle, type Values } from "./flags.ts";

export interface Command<F extends Flags = Flags> {
  /** The names of its positional arguments. One in brackets is optional. */
  readonly words?: readonly string[];
  readonly flags: F;
  run(values: Values<F>, words: readonly string[]): Promise<void> | void;
}

export const command = <F extends Flags>(definition: Command<F>): Command<F> => definition;

/** The flags of every command that works on a project. */
export const PROJECT_FLAGS = {
  configuration: text(
    "PATH",
    "config.json, or the folder that holds it. Default: the working directory",
    "HASURA_CONFIGURATION_DIRECTORY",
  ),
  functions: { ...text("FILE", "The functions file, in place of the configuration's"), short: "f" },
  strict: toggle("Make warnings fatal"),
};

/** `name` is how the user calls it, and `summary` says what it does. */
export async function runCommand(
  name: string,
  summary: string,
  { words = [], flags, run }: Command,
  args: readonly string[],
): Promise<void> {
  const usage = [name, ...words, "[flags]"].join(" ");
  if (args.includes("--help") || args.includes("-h")) {
    return console.log("%s", `${summary}.\n\nUsage: ${usage}\n\n${describeFlags(flags)}`);
  }
  const parsed = parseFlags(flags, args);
  const missing = words.filter((word) => !word.startsWith("["))[parsed.words.length];
  if (missing) throw misuse(`${missing} is missing; usage: ${usage}`);
  if (parsed.words.length > words.length) {
    throw misuse(`"${parsed.words[words.length]}" is not expected; usage: ${usage}`);
  }
  await run(parsed.values, parsed.words);
}

/** Writes to standard output in full, which `console.log` does not promise before an exit. */
export function printJson(value: unknown): void {
  linesTo(Deno.stdout)(JSON.stringify(value, null, 2));
}
