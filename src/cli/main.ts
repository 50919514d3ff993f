import { lazy } from "../base/lazy.ts";
import { VERSION } from "../base/version.ts";
import { own } from "../base/json.ts";
import { suggestion } from "../base/suggestion.ts";
import { exitWithError } from "../base/cli_error.ts";
import { type Command, runCommand } from "./command.ts";
import { usageError } from "./flags.ts";

/** Each command is the default export of the file of its name. */
export const COMMANDS: Readonly<Record<string, string>> = {
  serve: "Serve the functions",
  dev: "Serve on loopback, reload on every save, and log each request",
  check: "Print the diagnostics",
  infer: "Print the NDC or GraphQL schema",
  build: "Write a connector that starts offline, with no compiler",
  init: "Start a project",
  call: "Call one function and print its result",
  test: "Run deno test on the modules that serve runs",
  mcp: "Serve the functions as MCP tools on standard input and output",
  metadata: "Write Hasura metadata for the functions",
  events: "Manage event modules, dead letters and waiting jobs",
  "print-schema-and-capabilities": "Print the schema and the capabilities, for Hasura's CLI",
};

const HELP = `ndc-deno ${VERSION}: TypeScript functions as a Hasura Native Data Connector.

Usage: ndc-deno COMMAND [flags]

${Object.entries(COMMANDS).map(([name, summary]) => `  ${name.padEnd(31)}${summary}`).join("\n")}

Each command has --help.`;

export async function main(args: readonly string[]): Promise<void> {
  await dispatch(args[0] === "host" ? fromHostCommand(args.slice(1)) : args).catch(exitWithError);
}

/** The Node.js connector's `host -f FILE [--watch] serve …` is `serve` with some of its flags in front. */
function fromHostCommand(args: readonly string[]): string[] {
  const at = args.indexOf("serve");
  return ["serve", ...args.filter((_, i) => i !== at)];
}

async function dispatch([name, ...args]: readonly string[]): Promise<void> {
  if (name === "--version" || name === "-V") return console.log(VERSION);
  if (name === "help" && args[0]) return await dispatch([args[0], "--help"]);
  if (name === undefined || ["--help", "-h", "help"].includes(name)) return console.log(HELP);
  const summary = own(COMMANDS, name);
  if (!summary) {
    throw usageError(`there is no command "${name}"${suggestion(name, Object.keys(COMMANDS)) || "; see --help"}`);
  }
  const module = await lazy<{ default: Command }>(import.meta, `./${name.replaceAll("-", "_")}.ts`);
  await runCommand(`ndc-deno ${name}`, summary, module.default, args);
}
