// The `events` subcommands that need the user's modules or the database.
import { closeDatabase } from "../db/connection/shared_backend.ts";
import { ConnectorError } from "../library/errors.ts";
import type { Manifest } from "../manifest/types.ts";
import { createLogger, linesTo, type Logger } from "../telemetry/log.ts";
import { Metrics } from "../telemetry/metrics.ts";
import { quote } from "../base/describe.ts";
import { toPlain } from "../base/json.ts";
import { suggestion } from "../base/suggestion.ts";
import { CliError } from "../base/cli_error.ts";
import type { NamedModule } from "./invocation/invocation.ts";
import { invokeModules } from "./invocation/invoke.ts";
import { loadEventModules } from "./modules/load.ts";
import { checkPayload, parsePayload } from "./payload.ts";
import { EventService, type ScheduleTick } from "./service.ts";
import type { EventSettings } from "../runtime/event_settings.ts";
import { replayInvocations, searchInvocations } from "./store/history.ts";
import { hasDatabase } from "./store/schema.ts";

export type EventCommand =
  | { readonly action: "check" }
  | {
    readonly action: "test";
    readonly name: string | undefined;
    readonly payloadFile: string | undefined;
    readonly dryRun: boolean;
  }
  | { readonly action: "failed"; readonly json: boolean }
  | { readonly action: "replay"; readonly id: string | undefined };

const MAX_LISTED = 200;
const print = linesTo(Deno.stdout);

export async function runEventCommand(
  command: EventCommand,
  manifest: Manifest,
  entry: URL,
  settings: EventSettings | undefined,
): Promise<void> {
  const log = createLogger({ level: "info", pretty: true, write: linesTo(Deno.stderr) });
  try {
    if (command.action === "failed") return await listFailed(command.json);
    if (command.action === "replay") return await replayFailed(command.id);
    console.log = console.info = console.debug = console.error;
    const service = new EventService(await loadEventModules(manifest, entry), settings, {
      log,
      metrics: new Metrics(),
    });
    const ticks = await service.checkSchedules();
    if (command.action === "check") print(`${service.modules.length} event modules compile and load.`);
    else await testModules(command, service.modules, ticks(), log);
  } catch (error) {
    throw error instanceof ConnectorError ? new CliError(error.message) : error;
  } finally {
    await closeDatabase();
  }
}

async function testModules(
  { name, payloadFile, dryRun }: Extract<EventCommand, { action: "test" }>,
  all: readonly NamedModule[],
  ticks: readonly ScheduleTick[],
  log: Logger,
): Promise<void> {
  const modules = all.filter((module) => name === undefined || module.name === name)
    .map((module) => module.schedule === undefined ? module : { ...module, detector: () => name !== undefined });
  if (name && modules.length === 0) {
    throw new CliError(`there is no event module ${name}${suggestion(name, all.map((module) => module.name))}`);
  }
  const text = payloadFile ? Deno.readTextFileSync(payloadFile) : ticks.find((tick) => tick.name === name)?.payload;
  const payload = text === undefined ? samplePayload(name ?? "rows") : parsePayload(text);
  checkPayload(payload, false);
  const { response } = await invokeModules(payload, {}, () => modules, { log, dryRun });
  print(JSON.stringify(toPlain(response), null, 2));
  if (response.error) throw new CliError(response.error);
}

/** By convention, an event's name starts with its table's name. */
function samplePayload(name: string): unknown {
  return {
    id: crypto.randomUUID(),
    created_at: new Date().toISOString(),
    trigger: { name: "test" },
    table: { schema: "public", name: name.split(".")[0] },
    delivery_info: { current_retry: 0, max_retries: 0 },
    event: { op: "INSERT", data: { old: null, new: { id: 1 } }, session_variables: { "x-hasura-role": "admin" } },
  };
}

async function replayFailed(id: string | undefined): Promise<void> {
  if (id !== undefined && !hasDatabase()) throw new CliError(`There is no failed event ${quote(id)}`);
  const count = hasDatabase() ? await replayInvocations(id) : 0;
  print(`${count} requeued; a running connector will process them.`);
}

async function listFailed(json: boolean): Promise<void> {
  const found = hasDatabase() ? await searchInvocations({ failedOnly: true, limit: MAX_LISTED + 1 }) : [];
  const failed = found.slice(0, MAX_LISTED);
  if (json) return print(JSON.stringify(failed, null, 2));
  if (failed.length === 0) return print("No event has failed.");
  for (const { id, created_at, table_name, record_id, operation, error } of failed) {
    const row = record_id ? `${table_name}:${record_id}` : table_name;
    print(`${id}  ${created_at.toISOString()}  ${operation} ${row}\n  ${error}`.replace(/(?!\n)\p{Cc}/gu, " "));
  }
  const count = found.length > MAX_LISTED ? `These are the latest ${MAX_LISTED} that` : failed.length;
  print(`${count} failed. Run one again with: events replay ID`);
}
