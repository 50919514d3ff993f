import { fileURLToPath } from "node:url";

export interface Program {
  readonly command: string;
  readonly args: readonly string[];
  readonly cwd?: string;
  readonly env?: Readonly<Record<string, string>>;
}

/** The path of a file of this repository. */
export const pathOf = (file: string): string => fileURLToPath(new URL(`../../${file}`, import.meta.url));

export function deno(args: readonly string[], cwd?: string): Program {
  return { command: Deno.execPath(), args: ["run", "-A", ...args], cwd };
}

export const ndcDeno = (cwd: string, ...args: string[]): Program => deno([pathOf("mod.ts"), ...args], cwd);

/** A connector's settings in the caller's shell would change what is measured, and where spans go. */
const SETTING = /^(?:HASURA_|NDC_DENO_|OTEL_|OTLP_|SERVICE_TOKEN_SECRET$|WATCH$)/;

export function commandOf({ command, args, cwd, env: own }: Program, options: Deno.CommandOptions = {}): Deno.Command {
  const env = Object.fromEntries(Object.entries(Deno.env.toObject()).filter(([name]) => !SETTING.test(name)));
  Object.assign(env, { NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1" }, own);
  return new Deno.Command(command, { args: [...args], cwd, env, clearEnv: true, stdin: "null", ...options });
}

/** Runs it to completion and returns its standard output. */
export async function outputOf(program: Program): Promise<string> {
  const { success, stdout, stderr } = await commandOf(program).output();
  if (success) return new TextDecoder().decode(stdout);
  throw new Error(`${[program.command, ...program.args].join(" ")} failed:\n${new TextDecoder().decode(stderr)}`);
}
