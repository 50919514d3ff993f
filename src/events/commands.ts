// The `events` subcommands that need the user's modules or the database.
import { createApp } from "../app/create_app.ts";
import { closeDatabase } from "../db/connection/shared_backend.ts";
import { ConnectorError } from "../library/errors.ts";
import type { Manifest } from "../manifest/types.ts";
import { createLogger, linesTo, type Logger } from "../telemetry/log.ts";
import { Metrics } from "../telemetry/metrics.ts";
import { toPlain } from "../base/to_plain.ts";
import { suggestion } from "../base/suggestion.ts";
import { CliError } from "../base/cli_error.ts";
import type { NamedModule } from "./invocation/invocation.ts";
import { invokeModules } from "./invocation/invoke.ts";
import { loadEventModules } from "./modules/load.ts";
import { loadSchedules, type ScheduleTick } from "./modules/ticks.ts";
import { applyColumnTypes } from "./payload/numbers.ts";
import { checkPayload, parsePayload } from "./payload/parse.ts";
import { applyTimeZone } from "./payload/time.ts";
import { EventService } from "./service.ts";
import { runStoreCommand, type StoreCommand } from "./store_commands.ts";
import type { EventSettings, ResolvedEventSettings } from "../runtime/event_settings.ts";

export type EventCommand =
  | { readonly action: "check" }
  | { readonly action: "list" }
  | {
    readonly action: "test";
    readonly name: string | undefined;
    readonly payloadFile: string | undefined;
    readonly dryRun: boolean;
  }
  | StoreCommand;

const print = linesTo(Deno.stdout);

export async function runEventCommand(
  command: EventCommand,
  manifest: Manifest,
  entry: URL,
  settings: EventSettings | undefined,
): Promise<void> {
  const log = createLogger({ level: "info", pretty: true, write: linesTo(Deno.stderr) });
  try {
    if (command.action !== "check" && command.action !== "list" && command.action !== "test") {
      return print(await runStoreCommand(command, settings?.redact));
    }
    if (!manifest.events) throw new CliError('the configuration has no events; add "events": "./events" to it');
    console.log = console.info = console.debug = console.error;
    const modules = await loadEventModules(manifest, entry);
    // The jobs that `test` runs may emit, and may enqueue, which needs the functions.
    const needsApp = command.action === "test" && manifest.jobs?.length;
    await using app = needsApp ? await createApp({ manifest, entry, config: { events: settings }, log }) : undefined;
    const service = app?.events ?? new EventService(modules, settings, { log, metrics: new Metrics() });
    const ticks = (await loadSchedules(modules))();
    if (command.action === "test") await testModules(command, modules, ticks, log, service.settings);
    else if (command.action === "check") print(`${modules.length} event modules compile and load.`);
    else for (const { name } of modules) print(describeModule(name, manifest.events.modules[name]!, ticks));
  } catch (error) {
    throw error instanceof ConnectorError ? new CliError(error.message) : error;
  } finally {
    await closeDatabase();
  }
}

function describeModule(name: string, file: string, ticks: readonly ScheduleTick[]): string {
  const tick = ticks.find((tick) => tick.name === name);
  if (!tick) return `${name}  ${file}\n  Runs on row changes that its detector matches`;
  const { cron, timeZone, catchUp } = tick.schedule;
  const missed = catchUp ? "run" : "skipped";
  return `${name}  ${file}\n  Runs at "${cron}" in ${timeZone}; last due ${tick.time.toISOString()}; a missed tick is ${missed} at start`;
}

async function testModules(
  { name, payloadFile, dryRun }: Extract<EventCommand, { action: "test" }>,
  all: readonly NamedModule[],
  ticks: readonly ScheduleTick[],
  log: Logger,
  { columnTypes, timeZone }: ResolvedEventSettings,
): Promise<void> {
  const modules = all.filter((module) => name === undefined || module.name === name)
    .map((module) => module.schedule === undefined ? module : { ...module, detector: () => name !== undefined });
  if (name && modules.length === 0) {
    throw new CliError(`there is no event module ${name}${suggestion(name, all.map((module) => module.name))}`);
  }
  const text = payloadFile ? Deno.readTextFileSync(payloadFile) : ticks.find((tick) => tick.name === name)?.payload;
  const payload = text === undefined ? samplePayload(name ?? "rows") : parsePayload(text);
  checkPayload(payload, false);
  if (text !== undefined) applyColumnTypes(payload, text, columnTypes);
  if (timeZone) applyTimeZone(payload, timeZone, Date.now());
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
