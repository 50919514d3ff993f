import { CliError } from "../base/cli_error.ts";

/** Runs a subcommand of the Deno that runs us and gives its output. `doing` says what for, should it fail. */
export async function runDeno(args: string[], cwd: string, doing: string): Promise<string> {
  const env = { NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", DENO_NO_PROMPT: "1", RUST_BACKTRACE: "0" };
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd, env, stdin: "null" })
    .output();
  const decoder = new TextDecoder();
  if (success) return decoder.decode(stdout);
  const said = decoder.decode(stderr);
  throw new CliError(
    `${doing} failed: ${said.slice(Math.max(0, said.indexOf("error: "))).replace(/^error: /, "").trim()}`,
  );
}
