import { format } from "node:util";
import { stringify } from "../../text/json.ts";
import { BasePlugin, type PluginConfig } from "../plugins.ts";
import { Redactor } from "../redact.ts";
import { scope } from "../scope.ts";
import type { HasuraEventPayload, JobResult, LogEntry } from "../types.ts";

type Level = LogEntry["level"];
const LEVELS: readonly Level[] = ["debug", "info", "warn", "error"];

/** Set while a plugin prints, so that its own line is not taken for one of the user's. */
let isPrinting = false;

/** Prints what is logged, and the end of each job. */
export class SimpleLoggingPlugin
  extends BasePlugin<PluginConfig & { format?: "simple" | "structured" | "json"; logLevel?: Level }> {
  override onLog(
    level: Level,
    message: string,
    data: { source?: string } | undefined,
    jobName: string,
    correlationId: string,
  ): void {
    const { format = "structured", logLevel = "info" } = this.config;
    if (LEVELS.indexOf(level) < LEVELS.indexOf(logLevel) || data?.source === "console") return;
    const timestamp = new Date().toISOString();
    const lines = {
      simple: () => message,
      structured: () => `${timestamp} ${level.toUpperCase()} [${correlationId}] [${jobName}] ${message}`,
      json: () => stringify({ timestamp, level, message, jobName, correlationId, data: new Redactor().value(data) }),
    };
    isPrinting = true;
    console[level === "info" ? "log" : level]("%s", lines[format]());
    isPrinting = false;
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

/** Hands what detectors, handlers and jobs print to the other plugins, under the job that printed it. */
export class ConsoleInterceptorPlugin extends BasePlugin<PluginConfig & { levels?: readonly Method[] }> {
  readonly #originals = new Map<Method, (...args: unknown[]) => void>();

  override initialize(): void {
    for (const method of this.config.levels ?? Object.keys(METHODS) as Method[]) {
      const original = console[method];
      this.#originals.set(method, original);
      console[method] = (...args: unknown[]): void => {
        original(...args);
        const { invocation, jobName = "system" } = isPrinting ? {} : scope.getStore() ?? {};
        // Outside the scope, so that a plugin that prints does not come back here.
        scope.exit(() =>
          invocation?.plugins.callHook(
            "onLog",
            METHODS[method],
            format(...args),
            { source: "console" },
            jobName,
            invocation.payload.__correlationId,
          )
        );
      };
    }
  }

  override shutdown(): void {
    for (const [method, original] of this.#originals) console[method] = original;
    this.#originals.clear();
  }
}
