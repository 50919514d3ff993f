// deno-lint-ignore-file no-explicit-any
import { messageOf } from "../../base/describe.ts";
import { pluginManager } from "./plugins.ts";
import { insideLogHook, invocationScope } from "./scope.ts";
import type { EventName, HasuraEventPayload, JobOptions, LogEntry, ScopedLogger } from "../types.ts";

type Level = LogEntry["level"];

function write(
  level: Level,
  prefix: string,
  text: string,
  args: unknown[],
  error?: unknown,
  from?: { jobName?: string; correlationId?: string },
): void {
  const { invocation, eventName, jobName = "system" } = invocationScope.getStore() ?? {};
  const message = `[${prefix}] ${text}${error ? `: ${messageOf(error)}` : ""}`;
  const job = from?.jobName ?? jobName;
  const correlationId = from?.correlationId ?? invocation?.payload.__correlationId ?? "";
  const isFromPlugin = insideLogHook.getStore();
  insideLogHook.run(true, () => {
    if (!isFromPlugin) {
      const data = { prefix, args, error, eventName };
      void (invocation?.plugins ?? pluginManager).callHook("onLog", level, message, data, job, correlationId);
    }
    const { log, logToConsole } = invocation?.environment ?? {};
    if (log) {
      const fields = { event: eventName, job, correlation_id: correlationId, ...(args.length > 0 && { args }), error };
      log[level](message, fields);
    } else if (logToConsole) console[level]("%s", message, ...args);
  });
}

/** Logs to the plugins and, in a worker, to the connector's log. */
export const log = (prefix: string, message: string, ...args: any[]): void => write("info", prefix, message, args);
export const logWarn = (prefix: string, message: string, ...args: any[]): void => write("warn", prefix, message, args);
export const logError = (prefix: string, message: string, error?: unknown, ...args: any[]): void =>
  write("error", prefix, message, args, error);

function loggerFor(name: string, payload: HasuraEventPayload<any>): ScopedLogger {
  const from = { jobName: name, correlationId: payload?.__correlationId };
  return {
    log: (message, ...args) => write("info", name, message, args, undefined, from),
    logWarn: (message, ...args) => write("warn", name, message, args, undefined, from),
    logError: (message, error, ...args) => write("error", name, message, args, error, from),
  };
}

export const getEventLogger = (event: EventName, hasuraEvent: HasuraEventPayload<any>): ScopedLogger =>
  loggerFor(event, hasuraEvent);
export const getJobLogger = (hasuraEvent: HasuraEventPayload<any>, options?: JobOptions): ScopedLogger =>
  loggerFor(options?.jobName ?? "job", hasuraEvent);
