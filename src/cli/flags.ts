// Not `node:util`'s parser: that module takes about 10 ms to load, which every start of a built connector would pay.
import { quote } from "../base/describe.ts";
import { suggestion } from "../base/suggestion.ts";
import { CliError } from "../base/cli_error.ts";

export interface Flag<T> {
  readonly help: string;
  /** The value's placeholder in the help. A flag without one is boolean. */
  readonly value?: string;
  /** The value can only be attached with `=`. Without one, `parse` gets empty text. */
  readonly isValueOptional?: boolean;
  readonly short?: string;
  /** Environment variables to fall back on. The first that is set wins. */
  readonly env?: readonly string[];
  /** Returns undefined for text that is not what `expected` describes. */
  parse(text: string, previous?: T): T | undefined;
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
  const parse = (text: string): boolean | undefined =>
    /^(?:1|true|yes|on)$/i.test(text) || (/^(?:0|false|no|off)$/i.test(text) ? false : undefined);
  return { help, env, parse, expected: "true or false" };
}

export function integerFlag(
  value: string,
  [min, max]: [number, number],
  help: string,
  ...env: string[]
): Flag<number> {
  const parse = (text: string): number | undefined =>
    /^\d+$/.test(text.trim()) && +text >= min && +text <= max ? +text : undefined;
  return { value, help, env, parse, expected: `a whole number from ${min} to ${max}` };
}

export function enumFlag<const T extends string>(options: readonly T[], help: string, ...env: string[]): Flag<T> {
  const parse = (text: string): T | undefined => options.find((option) => option === text.toLowerCase());
  return { value: options.join("|"), help, env, parse, expected: `one of ${options.join(", ")}` };
}

/** Exit status 2 means a wrong command line. */
export const usageError = (message: string): CliError => new CliError(message, 2);

function parseValue(flag: Flag<unknown>, source: string, text: string, previous?: unknown): unknown {
  const value = flag.parse(text, previous);
  if (value === undefined) throw usageError(`${source} must be ${flag.expected}, but is ${quote(text)}`);
  return value;
}

export function parseFlags<F extends Flags>(
  flags: F,
  args: readonly string[],
): { values: FlagValues<F>; positionals: string[] } {
  const values: Record<string, unknown> = {};
  const positionals: string[] = [];
  for (let i = 0; i < args.length; i++) {
    const [, given, attached] = /^(--?[^=]+)(?:=(.*))?$/s.exec(args[i]!) ?? [];
    if (given === undefined) {
      positionals.push(args[i]!);
      continue;
    }
    const name = Object.keys(flags).find((name) =>
      given.startsWith("--") ? given.replaceAll("_", "-") === `--${name}` : given.slice(1) === flags[name]!.short
    );
    if (!name) {
      const known = Object.keys(flags).map((name) => `--${name}`);
      throw usageError(`there is no flag ${given}${suggestion(given, known) || "; see --help"}`);
    }
    const flag = flags[name]!;
    const text = attached ?? (flag.isValueOptional ? "" : flag.value ? args[++i] : "true");
    if (text === undefined) throw usageError(`${given} needs a value`);
    values[name] = parseValue(flag, given, text, values[name]);
  }
  return { values: values as FlagValues<F>, positionals };
}

/** Fills in the flags that were not given from their environment variables. */
export function withEnvironment<F extends Flags>(flags: F, given: FlagValues<F>): FlagValues<F> {
  const values: Record<string, unknown> = { ...given };
  for (const [name, flag] of Object.entries(flags)) {
    const variable = name in values ? undefined : flag.env?.find((variable) => Deno.env.get(variable));
    // Env files and mounted secrets often leave a trailing newline. A blank token must not become no token.
    if (variable) values[name] = parseValue(flag, variable, Deno.env.get(variable)!.trim() || Deno.env.get(variable)!);
  }
  return values as FlagValues<F>;
}

export function describeFlags(flags: Flags): string {
  return Object.entries(flags).map(([name, { short, value, isValueOptional, help, env = [] }]) => {
    const placeholder = isValueOptional ? `[=${value}]` : value ? ` ${value}` : "";
    const head = `  ${short ? `-${short}, ` : ""}--${name}${placeholder}`;
    return `${head}\n      ${help}${env.length > 0 ? ` [${env.join(", ")}]` : ""}`;
  }).join("\n");
}
