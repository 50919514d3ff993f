// `node:util`'s parser and commander each take longer to load than a built connector takes to start.
import { quote } from "../base/describe.ts";
import { suggestion } from "../base/suggestion.ts";
import { CliError } from "../base/cli_error.ts";

export interface Flag<T> {
  readonly help: string;
  /** What its value is called in the help. A flag without one is a switch. */
  readonly value?: string;
  readonly short?: string;
  /** Variables that stand in for it, the first that is set. */
  readonly env?: readonly string[];
  /** Gives nothing for text that is not `expected`. */
  readonly parse: (text: string) => T | undefined;
  readonly expected?: string;
}

export type Flags = Readonly<Record<string, Flag<unknown>>>;
export type FlagValues<F extends Flags> = { readonly [Name in keyof F]?: F[Name] extends Flag<infer T> ? T : never };

export const stringFlag = (value: string, help: string, ...env: string[]): Flag<string> => ({
  value,
  help,
  env,
  parse: (text) => text,
});

export function booleanFlag(help: string, ...env: string[]): Flag<boolean> {
  const read = (text: string): boolean | undefined =>
    /^(?:1|true|yes|on)$/i.test(text) || (/^(?:0|false|no|off)$/i.test(text) ? false : undefined);
  return { help, env, parse: read, expected: "true or false" };
}

export function integerFlag(
  value: string,
  [least, most]: [number, number],
  help: string,
  ...env: string[]
): Flag<number> {
  const read = (text: string): number | undefined =>
    /^\d+$/.test(text.trim()) && +text >= least && +text <= most ? +text : undefined;
  return { value, help, env, parse: read, expected: `a whole number from ${least} to ${most}` };
}

export function enumFlag<T extends string>(options: readonly T[], help: string, ...env: string[]): Flag<T> {
  const read = (text: string): T | undefined => options.find((option) => option === text.toLowerCase());
  return { value: options.join("|"), help, env, parse: read, expected: `one of ${options.join(", ")}` };
}

/** Status 2 says that the command line was wrong. */
export const usageError = (message: string): CliError => new CliError(message, 2);

export function parseFlags<F extends Flags>(
  flags: F,
  args: readonly string[],
): { values: FlagValues<F>; words: string[] } {
  const values: Record<string, unknown> = {};
  const words: string[] = [];
  const take = (name: string, source: string, text: string): void => {
    values[name] = flags[name]!.parse(text);
    if (values[name] === undefined) {
      throw usageError(`${source} must be ${flags[name]!.expected}, but is ${quote(text)}`);
    }
  };
  for (let i = 0; i < args.length; i++) {
    const [, given, attached] = /^(--?[^=]+)(?:=(.*))?$/s.exec(args[i]!) ?? [];
    if (given === undefined) {
      words.push(args[i]!);
      continue;
    }
    const name = Object.keys(flags).find((name) =>
      given.startsWith("--") ? given.replaceAll("_", "-") === `--${name}` : given.slice(1) === flags[name]!.short
    );
    if (!name) {
      const known = Object.keys(flags).map((name) => `--${name}`);
      throw usageError(`there is no flag ${given}${suggestion(given, known) || "; see --help"}`);
    }
    const text = attached ?? (flags[name]!.value ? args[++i] : "true");
    if (text === undefined) throw usageError(`${given} needs a value`);
    take(name, given, text);
  }
  for (const [name, { env = [] }] of Object.entries(flags)) {
    const variable = name in values ? undefined : env.find((variable) => Deno.env.get(variable));
    // A file of variables or of secrets often leaves a line end behind. A blank token must not turn into none.
    if (variable) take(name, variable, Deno.env.get(variable)!.trim() || Deno.env.get(variable)!);
  }
  return { values: values as FlagValues<F>, words };
}

export function describeFlags(flags: Flags): string {
  return Object.entries(flags).map(([name, { short, value, help, env = [] }]) => {
    const head = `  ${short ? `-${short}, ` : ""}--${name}${value ? ` ${value}` : ""}`;
    return `${head}\n      ${help}${env.length > 0 ? ` [${env.join(", ")}]` : ""}`;
  }).join("\n");
}
