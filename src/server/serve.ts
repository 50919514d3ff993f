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
import type { Metrics } from "../telemetry/metrics.ts";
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

/** Watch mode's proxy sets this header to the caller's IP address on every request. */
export const CLIENT_ADDRESS_HEADER = "x-ndc-deno-client-address";

export interface Server {
  readonly metrics: Metrics;
  listen(): Promise<Deno.NetAddr>;
  close(): Promise<void>;
}

export function createServerLogger({ logLevel, prettyLogs }: ServeOptions): Logger {
  return createLogger({ level: logLevel, pretty: prettyLogs, write: linesTo(Deno.stdout) });
}

/** Loads the functions. It does not listen yet. */
export async function createServer(
  manifest: Manifest,
  entry: URL,
  behaviour: RuntimeConfig,
  options: ServeOptions,
  log: Logger,
): Promise<Server> {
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
    isLoopback(options.proxied ? request.headers.get(CLIENT_ADDRESS_HEADER) ?? "" : remoteAddr.hostname);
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
  const drain = new GracefulShutdown(handler, uploads, connector.services);
  let server: Deno.HttpServer<Deno.NetAddr>;
  return {
    metrics: connector.services.metrics,
    async listen(): Promise<Deno.NetAddr> {
      server = listen(options, drain.handler);
      await events?.start();
      return server.addr;
    },
    async close(): Promise<void> {
      // In watch mode, a version is stopped only once all its requests are answered.
      const closed = options.proxied ? server.shutdown() : drain.close(server, options.shutdownTimeout);
      await Promise.all([closed, events?.stop()]).then(closeAttachments);
    },
  };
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
