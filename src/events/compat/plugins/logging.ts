import { format } from "node:util";
import { stringify } from "../../../base/json.ts";
import { BasePlugin, type PluginConfig } from "../../invocation/plugins.ts";
import { Redactor } from "../../redact.ts";
import { insideLogHook, invocationScope } from "../../invocation/scope.ts";
import type { HasuraEventPayload, JobResult, LogEntry } from "../../types.ts";

type Level = LogEntry["level"];
const LEVELS: readonly Level[] = ["debug", "info", "warn", "error"];

export interface SimpleLoggingConfig extends PluginConfig {
  format?: "simple" | "structured" | "json";
  logLevel?: Level;
  /** Comes before each line that is not JSON. */
  prefix?: string;
  /** The parts of a structured line. */
  includeTimestamp?: boolean;
  includeCorrelationId?: boolean;
  includeJobContext?: boolean;
}

/** Prints what is logged, and the end of each job. */
export class SimpleLoggingPlugin extends BasePlugin<SimpleLoggingConfig> {
  override onLog(
    level: Level,
    message: string,
    data: { source?: string } | undefined,
    jobName: string,
    correlationId: string,
  ): void {
    const { format = "structured", logLevel = "info", prefix } = this.config;
    const { includeTimestamp = true, includeCorrelationId = true, includeJobContext = true } = this.config;
    if (LEVELS.indexOf(level) < LEVELS.indexOf(logLevel) || data?.source === "console") return;
    const timestamp = new Date().toISOString();
    const lines = {
      simple: () => [prefix, message].filter(Boolean).join(" "),
      structured: () =>
        [
          prefix,
          includeTimestamp && timestamp,
          level.toUpperCase(),
          includeCorrelationId && `[${correlationId}]`,
          includeJobContext && `[${jobName}]`,
          message,
        ].filter(Boolean).join(" "),
      json: () => stringify({ timestamp, level, message, jobName, correlationId, data: new Redactor().value(data) }),
    };
    insideLogHook.run(true, () => console[level === "info" ? "log" : level]("%s", lines[format]()));
  }

  override onJobEnd(
    jobName: string,
    { completed, result }: JobResult,
    eventName: string,
    payload: HasuraEventPayload,
    ms: number,
  ): void {
    const outcome = completed ? `completed in ${ms} ms` : `failed after ${ms} ms: ${result}`;
    this.onLog(
      completed ? "info" : "error",
      `${eventName}: ${jobName} ${outcome}`,
      undefined,
      jobName,
      payload.__correlationId,
    );
  }
}

const METHODS = { debug: "debug", log: "info", info: "info", warn: "warn", error: "error" } as const;
type Method = keyof typeof METHODS;

export interface ConsoleInterceptorConfig extends PluginConfig {
  /** The methods of `console` to listen to. By default all five. */
  levels?: readonly string[];
  /** Receives each line instead of the other plugins. */
  forwardLog?(
    level: string,
    args: unknown[],
    from: { jobName: string; eventName?: string; correlationId: string },
  ): void;
}

/** Forwards console output to the other plugins, tagged with the job that printed it. */
export class ConsoleInterceptorPlugin extends BasePlugin<ConsoleInterceptorConfig> {
  readonly #originals = new Map<Method, (...args: unknown[]) => void>();

  override initialize(): void {
    const { levels, forwardLog } = this.config;
    for (const method of Object.keys(METHODS) as Method[]) {
      if (levels && !levels.includes(method)) continue;
      const original = console[method];
      this.#originals.set(method, original);
      console[method] = (...args: unknown[]): void => {
        original(...args);
        const { invocation, eventName, jobName = "system" } = invocationScope.getStore() ?? {};
        if (!invocation || insideLogHook.getStore()) return;
        const { plugins, payload: { __correlationId: correlationId } } = invocation;
        insideLogHook.run(
          true,
          () =>
            forwardLog ? forwardLog(method, args, { jobName, eventName, correlationId }) : plugins.callHook(
              "onLog",
              METHODS[method],
              format(...args),
              { source: "console" },
              jobName,
              correlationId,
            ),
        );
      };
    }
  }

  override shutdown(): void {
    for (const [method, original] of this.#originals) console[method] = original;
    this.#originals.clear();
  }
}
