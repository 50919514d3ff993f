import { CliError } from "../base/cli_error.ts";

/** Runs a Deno subcommand and returns its output. `purpose` goes into the error message. */
export async function runDeno(args: string[], cwd: string, purpose: string): Promise<string> {
  const env = { NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", DENO_NO_PROMPT: "1", RUST_BACKTRACE: "0" };
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd, env, stdin: "null" })
    .output();
  const decoder = new TextDecoder();
  if (success) return decoder.decode(stdout);
  const output = decoder.decode(stderr);
  throw new CliError(
    `${purpose} failed: ${output.slice(Math.max(0, output.indexOf("error: "))).replace(/^error: /, "").trim()}`,
  );
}
