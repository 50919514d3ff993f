import { openEvents } from "../events/open.ts";
import { closeAttachments } from "../execute/attachments.ts";
import { callLocally } from "../execute/local_call.ts";
import { type Behaviour, openConnector } from "../execute/open.ts";
import { sharedLocks } from "../host/serve.ts";
import { ConnectorError } from "../library/errors.ts";
import type { Manifest } from "../manifest/types.ts";
import type { Task } from "../project/launch.ts";
import { createLogger, linesTo } from "../telemetry/log.ts";
import { type JsonObject, parseExact, toPlain } from "../text/json.ts";
import { Stop } from "../text/stop.ts";
import { printJson } from "./command.ts";

/** The part of `call` that runs beside the functions. Standard output gets the result and nothing else. */
export async function runCall(
  manifest: Manifest,
  entry: URL,
  behaviour: Behaviour,
  task: Task & { kind: "call" },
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
    throw new Stop(`${error.statusCode}: ${error.message}${details}`);
  } finally {
    await closeAttachments();
  }
  Deno.exit(0);
}
