import { openEvents } from "../events/open.ts";
import { closeAttachments } from "../runtime/attachments.ts";
import { callLocally } from "../runtime/local_call.ts";
import { openConnector, type RuntimeConfig } from "../runtime/config.ts";
import { sharedLocks } from "../server/serve.ts";
import { ConnectorError } from "../library/errors.ts";
import type { Manifest } from "../manifest/types.ts";
import type { LaunchTask } from "../process/launch.ts";
import { createLogger, linesTo } from "../telemetry/log.ts";
import { type JsonObject, parseExact, toPlain } from "../base/json.ts";
import { CliError } from "../base/cli_error.ts";
import { printJson } from "./command.ts";

/** The part of `call` that runs beside the functions. Standard output gets the result and nothing else. */
export async function runCall(
  manifest: Manifest,
  entry: URL,
  behaviour: RuntimeConfig,
  task: LaunchTask & { kind: "call" },
): Promise<never> {
  console.log = console.info = console.debug = console.error;
  const log = createLogger({ level: "info", pretty: true, write: linesTo(Deno.stderr) });
  const connector = await openConnector(manifest, entry, behaviour, { log, locks: await sharedLocks(manifest) });
  await openEvents(manifest, entry, behaviour.events, connector.services);
  try {
    printJson(await callLocally(connector, { ...task, args: parseExact(task.args) as JsonObject }));
  } catch (error) {
    if (!(error instanceof ConnectorError)) throw error;
    const details = error.details === undefined ? "" : `\n${JSON.stringify(toPlain(error.details), null, 2)}`;
    throw new CliError(`${error.statusCode}: ${error.message}${details}`);
  } finally {
    await closeAttachments();
  }
  Deno.exit(0);
}
