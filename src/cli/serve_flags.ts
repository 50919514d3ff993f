import type { ProcessOptions } from "../process/launch.ts";
import { toTracingOptions } from "../process/tracing_env.ts";
import { LOG_LEVELS } from "../telemetry/log.ts";
import { CliError } from "../base/cli_error.ts";
import { MAX_TIMER_MS } from "../base/lifetime.ts";
import { booleanFlag, enumFlag, type FlagValues, integerFlag, stringFlag } from "./flags.ts";
import { INSPECT_FLAGS, toInspectorOptions } from "./inspect_flags.ts";

const DEFAULTS = {
  port: 8080,
  bodyLimit: 30 * 1024 * 1024,
  bodyTimeout: 30_000,
  replyLimit: 128 * 1024 * 1024,
  maxInFlight: 1024,
  shutdownTimeout: 25_000,
  workerTimeout: 10_000,
};

/** V8's longest string is a little under 512 MiB. */
const MAX_BODY_LIMIT = 500 * 1024 * 1024;

export const SERVE_FLAGS = {
  port: integerFlag("PORT", [0, 65535], `Default: ${DEFAULTS.port}`, "HASURA_CONNECTOR_PORT"),
  host: stringFlag("ADDRESS", "Default: every interface; loopback for dev", "HASURA_CONNECTOR_HOST"),
  "service-token-secret": stringFlag(
    "SECRET",
    "The token that authenticates Hasura and other trusted callers",
    "HASURA_SERVICE_TOKEN_SECRET",
    "SERVICE_TOKEN_SECRET",
  ),
  "trust-sessions": booleanFlag(
    "Accept a session from any address, even with no service token",
    "NDC_DENO_TRUST_SESSIONS",
  ),
  console: booleanFlag(
    "Serve the web console at /console. It needs a service token, except in dev",
    "NDC_DENO_CONSOLE",
  ),
  "log-level": enumFlag(LOG_LEVELS, "Default: info; debug adds a line for each request", "HASURA_LOG_LEVEL"),
  "pretty-print-logs": booleanFlag("Write human-readable logs, not JSON", "HASURA_PRETTY_PRINT_LOGS"),
  "body-limit": integerFlag(
    "BYTES",
    [1, MAX_BODY_LIMIT],
    `The largest body, after decompression. Default: ${DEFAULTS.bodyLimit}`,
    "HASURA_BODY_LIMIT",
  ),
  "body-timeout": integerFlag(
    "MS",
    [1, MAX_TIMER_MS],
    `The timeout for receiving a body. Default: ${DEFAULTS.bodyTimeout}`,
    "NDC_DENO_BODY_TIMEOUT",
  ),
  "reply-limit": integerFlag(
    "BYTES",
    [1, MAX_BODY_LIMIT],
    `The largest reply; a larger one is a 422. Default: ${DEFAULTS.replyLimit}`,
    "NDC_DENO_REPLY_LIMIT",
  ),
  "max-in-flight": integerFlag(
    "N",
    [1, 1_000_000],
    `Concurrent requests; further ones get 503. Default: ${DEFAULTS.maxInFlight}`,
    "NDC_DENO_MAX_IN_FLIGHT",
  ),
  "shutdown-timeout": integerFlag(
    "MS",
    [1, MAX_TIMER_MS],
    `How long graceful shutdown waits for running calls. Default: ${DEFAULTS.shutdownTimeout}`,
    "NDC_DENO_SHUTDOWN_TIMEOUT",
  ),
  workers: integerFlag("N", [1, 256], "Processes that share the port, on Linux. Default: 1", "NDC_DENO_WORKERS"),
  "worker-timeout": integerFlag(
    "MS",
    [100, MAX_TIMER_MS],
    `How long a worker's event loop may be blocked before it is replaced. Default: ${DEFAULTS.workerTimeout}`,
    "NDC_DENO_WORKER_TIMEOUT",
  ),
  watchdog: booleanFlag(
    "Enforce --shutdown-timeout from a second thread, for a blocked event loop. Default: on, except in a build",
    "NDC_DENO_WATCHDOG",
  ),
  "otlp-endpoint": stringFlag(
    "URL",
    "The collector that spans are exported to",
    "OTEL_EXPORTER_OTLP_ENDPOINT",
    "OTLP_ENDPOINT",
  ),
  "service-name": stringFlag("NAME", "The service's name in spans. Default: ndc-deno", "OTEL_SERVICE_NAME"),
  ...INSPECT_FLAGS,
};

export function toServeOptions(values: FlagValues<typeof SERVE_FLAGS>): ProcessOptions {
  const inspector = toInspectorOptions(values);
  const workers = values.workers ?? 1;
  if (inspector && workers > 1) {
    throw new CliError(`--workers ${workers} is refused: a debugger attaches to one process`);
  }
  if (values.console && !values["service-token-secret"]) {
    throw new CliError("--console needs a service token: set HASURA_SERVICE_TOKEN_SECRET, or use ndc-deno dev");
  }
  return {
    console: values.console,
    port: values.port ?? DEFAULTS.port,
    host: values.host?.replace(/^\[(.*)\]$/, "$1"),
    serviceToken: values["service-token-secret"] || undefined,
    trustSessions: values["trust-sessions"] ?? false,
    logLevel: values["log-level"] ?? "info",
    prettyLogs: values["pretty-print-logs"] ?? false,
    bodyLimit: values["body-limit"] ?? DEFAULTS.bodyLimit,
    bodyTimeout: values["body-timeout"] ?? DEFAULTS.bodyTimeout,
    replyLimit: values["reply-limit"] ?? DEFAULTS.replyLimit,
    maxInFlight: values["max-in-flight"] ?? DEFAULTS.maxInFlight,
    shutdownTimeout: values["shutdown-timeout"] ?? DEFAULTS.shutdownTimeout,
    workers,
    workerTimeout: values["worker-timeout"] ?? DEFAULTS.workerTimeout,
    // A debugger would pause the watchdog's thread too.
    watchdog: !inspector && (values.watchdog ?? true),
    inspector,
    tracing: toTracingOptions(values["otlp-endpoint"], values["service-name"]),
  };
}
