import { type App, createApp } from "../app/create_app.ts";
import { lazy } from "../base/lazy.ts";
import type { ConsoleOptions } from "../console/routes.ts";
import type { Manifest } from "../manifest/types.ts";
import type { RuntimeConfig } from "../runtime/config.ts";
import { createLogger, linesTo, type Logger, type LogLevel } from "../telemetry/log.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import { isLoopback } from "./access.ts";
import { GracefulShutdown } from "./graceful_shutdown.ts";
import { GzipThread } from "./gzip_thread.ts";
import { createHandler, type Handler, type HandlerOptions } from "./handler.ts";
import { type Address, listen, type Listener, urlOf } from "./listen.ts";
import { behindProxy } from "./proxied_request.ts";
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
  /** Watch mode holds the public port, and proxies requests to this server. */
  readonly proxied?: boolean;
}

export interface Server {
  readonly metrics: Metrics;
  /** Binds the port, and starts the event worker. */
  listen(onRequest?: () => void): Promise<Deno.NetAddr>;
  /** Finishes the requests and events in progress, and then disposes of the app. */
  close(): Promise<void>;
}

export function createServerLogger({ logLevel, prettyLogs }: ServeOptions): Logger {
  return createLogger({ level: logLevel, pretty: prettyLogs, write: linesTo(Deno.stdout) });
}

/** Loads the functions. It does not listen yet. */
export async function createServer(
  manifest: Manifest,
  entry: URL,
  config: RuntimeConfig,
  options: ServeOptions,
  log: Logger,
): Promise<Server> {
  const { proxied, shutdownTimeout } = options;
  const tracing = options.tracing &&
    new (await lazy<typeof import("../telemetry/tracing.ts")>(import.meta, "../telemetry/tracing.ts")).Tracing();
  const handoverMs = proxied ? shutdownTimeout + 5000 : undefined;
  const app = await createApp({
    manifest,
    entry,
    config,
    log,
    tracer: tracing?.tracer,
    isSampled: tracing?.isSampled,
    handoverMs,
    isServing: !options.dev,
  });
  const uploads = new Uploads(options);
  const gzipThread = navigator.hardwareConcurrency > options.workers ? new GzipThread(log) : undefined;
  const routes = await createHandler(app, options, { tracing, gzipThread, uploads });
  const handler = options.console ? await addConsole(routes, app, options) : routes;
  const shutdown = new GracefulShutdown(proxied ? behindProxy(handler) : handler, uploads, app.runtime.services);
  let server: Listener;
  return {
    metrics: app.runtime.services.metrics,
    async listen(onRequest): Promise<Deno.NetAddr> {
      const observed: Handler = (request, connection) => (onRequest!(), shutdown.handler(request, connection));
      server = listen(options, onRequest ? observed : shutdown.handler, log);
      await app.events?.start();
      return server.addr;
    },
    async close(): Promise<void> {
      // Watch mode stops a process only once all its requests are answered.
      await Promise.all([proxied ? server.shutdown() : shutdown.close(server, shutdownTimeout), app.stopWorkers()]);
      gzipThread?.[Symbol.dispose]();
      await app[Symbol.asyncDispose]();
    },
  };
}

async function addConsole(
  handler: Handler,
  app: App,
  options: ServeOptions,
): Promise<Handler> {
  const [{ withConsole }, { createConsoleApi }] = await Promise.all([
    lazy<typeof import("../console/routes.ts")>(import.meta, "../console/routes.ts"),
    lazy<typeof import("../console/api.ts")>(import.meta, "../console/api.ts"),
  ]);
  return withConsole(handler, await createConsoleApi(app, options.serviceToken !== undefined), options);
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
