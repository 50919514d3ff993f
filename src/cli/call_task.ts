import { createApp } from "../app/create_app.ts";
import { callLocally } from "../protocols/local/call.ts";
import { isSessionKey } from "../runtime/auth/identity.ts";
import type { RuntimeConfig } from "../runtime/config.ts";
import { ConnectorError } from "../library/errors.ts";
import type { Manifest } from "../manifest/types.ts";
import type { LaunchTask } from "../process/launch.ts";
import { createLogger, linesTo } from "../telemetry/log.ts";
import { type JsonObject, parseExact } from "../base/json.ts";
import { toPlain } from "../base/to_plain.ts";
import { CliError } from "../base/cli_error.ts";
import { printJson } from "./command.ts";

/** The part of `call` that runs beside the functions. Standard output gets the result and nothing else. */
export async function runCall(
  manifest: Manifest,
  entry: URL,
  config: RuntimeConfig,
  task: LaunchTask & { kind: "call" },
): Promise<void> {
  console.log = console.info = console.debug = console.error;
  const log = createLogger({ level: "info", pretty: true, write: linesTo(Deno.stderr) });
  const app = await createApp({ manifest, entry, config, log });
  try {
    const session = Object.fromEntries(
      Object.entries(task.headers).filter(([name]) => isSessionKey(name.toLowerCase())),
    );
    app.runtime.checkNumbers(task.args);
    printJson(await callLocally(app.runtime, { ...task, session, args: parseExact(task.args) as JsonObject }));
  } catch (error) {
    if (!(error instanceof ConnectorError)) throw error;
    const details = error.details === undefined ? "" : `\n${JSON.stringify(toPlain(error.details), null, 2)}`;
    throw new CliError(`${error.statusCode}: ${error.message}${details}`);
  } finally {
    await app[Symbol.asyncDispose]();
  }
}
