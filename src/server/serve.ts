import { openEvents } from "../events/open.ts";
import { attachments, closeAttachments } from "../runtime/attachments.ts";
import type { Locks } from "../runtime/mutexes.ts";
import { openConnector, type RuntimeConfig } from "../runtime/config.ts";
import { lazy } from "../base/lazy.ts";
import type { Manifest } from "../manifest/types.ts";
import { createLogger, linesTo, type Logger, type LogLevel } from "../telemetry/log.ts";
import { isLoopback } from "./access.ts";
import type { ConsoleOptions } from "../console/routes.ts";
import { GracefulShutdown } from "./graceful_shutdown.ts";
import { type ConnectionInfo, createHandler, type HandlerOptions } from "./handler.ts";
import { type Address, listen, urlOf } from "./listen.ts";
import { createShutdownHandler, logUncaughtErrors, onStopSignal } from "../process/lifecycle.ts";
import { Uploads } from "./uploads.ts";

export interface ServeOptions extends Address, HandlerOptions, ConsoleOptions {
  readonly console?: boolean;
  readonly logLevel: LogLevel;
  readonly prettyLogs: boolean;
  readonly shutdownTimeout: number;
  /** Processes that share the port. */
  readonly workers: number;
  /** Where spans are exported to. Deno reads this from the environment when the process starts. */
  readonly tracing?: { readonly endpoint: string; readonly serviceName: string };
  /** Watch mode holds the public port and passes requests on to this server. */
  readonly proxied?: boolean;
}

/** Watch mode sets this header on every request: `1` if its client is on loopback. */
export const LOCAL_CLIENT_HEADER = "x-ndc-deno-local-client";

export function createServerLogger({ logLevel, prettyLogs }: ServeOptions): Logger {
  return createLogger({ level: logLevel, pretty: prettyLogs, write: linesTo(Deno.stdout) });
}

/** Serves the functions until a signal comes, or until the function that it gives is called. */
export async function serve(
  manifest: Manifest,
  entry: URL,
  behaviour: RuntimeConfig,
  options: ServeOptions,
): Promise<() => void> {
  const log = createServerLogger(options);
  logUncaughtErrors(log);
  const link = options.supervisor &&
    await (await lazy<typeof import("../process/supervisor_link.ts")>(import.meta, "../process/supervisor_link.ts"))
      .SupervisorLink
      .open(options.supervisor);
  if (options.proxied) attachments.handoverMs = options.shutdownTimeout + 5000;
  const tracing = options.tracing
    ? new (await lazy<typeof import("../telemetry/tracing.ts")>(import.meta, "../telemetry/tracing.ts")).Tracing()
    : undefined;
  const connector = await openConnector(manifest, entry, behaviour, {
    log,
    tracer: tracing?.tracer,
    locks: await sharedLocks(manifest),
  });
  const events = await openEvents(manifest, entry, behaviour.events, connector.services);
  const isLocal = (request: Request, { remoteAddr }: ConnectionInfo): boolean =>
    options.proxied ? request.headers.get(LOCAL_CLIENT_HEADER) === "1" : isLoopback(remoteAddr.hostname);
  const uploads = new Uploads(options);
  let handler = createHandler(connector, options, isLocal, { tracing, events, uploads });
  if (options.console) {
    const [{ withConsole }, { createConsoleApi: consoleApi }] = await Promise.all([
      lazy<typeof import("../console/routes.ts")>(import.meta, "../console/routes.ts"),
      lazy<typeof import("../console/api.ts")>(import.meta, "../console/api.ts"),
    ]);
    handler = withConsole(
      handler,
      await consoleApi(connector, events, options.serviceToken !== undefined),
      options,
      isLocal,
    );
  }
  if (link) await link.loaded(connector.services.metrics);
  const drain = new GracefulShutdown(handler, uploads, connector.services);
  const server = listen(options, drain.handler);
  // In watch mode, a version is stopped only once all its requests are answered.
  const close = (): Promise<void> => options.proxied ? server.shutdown() : drain.close(server, options.shutdownTimeout);
  await events?.start();
  let stop = createShutdownHandler(
    () => Promise.all([close(), events?.stop()]).then(closeAttachments),
    options.shutdownTimeout,
    log,
  );
  if (link) stop = link.serving(stop);
  onStopSignal(stop);
  if (!options.proxied && !link) logListening(server.addr, options, log, { functions: manifest.functions.length });
  return stop;
}

/** With Postgres, a `@mutex` holds across replicas. */
export async function sharedLocks({ functions }: Manifest): Promise<Locks | undefined> {
  const names = new Set(functions.flatMap(({ mutex }) => mutex ?? []));
  const url = names.size > 0 ? Deno.env.get("DATABASE_URL")?.trim() : undefined;
  if (!url || !/^postgres(?:ql)?:/i.test(url)) return undefined;
  return new (await lazy<typeof import("../db/advisory_locks.ts")>(import.meta, "../db/advisory_locks.ts"))
    .AdvisoryLocks(url, names.size);
}

export function logListening(
  address: Deno.NetAddr,
  options: ServeOptions,
  log: Logger,
  fields?: Record<string, unknown>,
): void {
  log.info(`Listening on ${urlOf(address)}`, fields);
  if (options.console) log.info(`The console is at ${urlOf(address)}/console`);
  if (options.serviceToken === undefined && !isLoopback(address.hostname)) {
    log.warn(
      "Anyone who can reach this port can call every function. Set HASURA_SERVICE_TOKEN_SECRET, or use --host 127.0.0.1",
    );
  }
}
