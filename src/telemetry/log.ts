import type { Log, LogMethod } from "../library/context.ts";
import { getErrorDetails } from "../library/errors.ts";
import { messageOf } from "../base/describe.ts";
import { stringify } from "../base/json.ts";
import { toPlain } from "../base/to_plain.ts";

export const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

type Fields = Record<string, unknown>;

export interface Logger extends Log {
  isEnabled(level: LogLevel): boolean;
  /** A logger whose lines also carry `fields`. */
  child(fields: Fields): Logger;
}

export interface LogOptions {
  readonly level: LogLevel;
  /** Lines for a person, in place of JSON. */
  readonly pretty: boolean;
  readonly write: (line: string) => void;
}

export function createLogger(options: LogOptions, bound: Fields = {}): Logger {
  const isEnabled = (level: LogLevel): boolean => LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(options.level);
  const method = (level: LogLevel): LogMethod => (message, fields) => {
    if (!isEnabled(level)) return;
    const entries = Object.entries({ ...fields, ...bound }).map(([key, value]) => [key, toLoggable(value)]);
    options.write((options.pretty ? prettyLine : jsonLine)(level, String(message), Object.fromEntries(entries)));
  };
  return {
    debug: method("debug"),
    info: method("info"),
    warn: method("warn"),
    error: method("error"),
    isEnabled,
    child: (fields) => createLogger(options, { ...bound, ...fields }),
  };
}

/** It never throws, or an odd error would hide the failure that it is logged for. */
function toLoggable(value: unknown): unknown {
  try {
    return value instanceof Error ? getErrorDetails(value).stack : toPlain(value);
  } catch {
    return messageOf(value);
  }
}

function jsonLine(level: LogLevel, message: string, fields: Fields): string {
  const head = { time: new Date().toISOString(), level, message };
  return stringify({ ...head, ...fields, ...head });
}

function prettyLine(level: LogLevel, message: string, { error, ...fields }: Fields): string {
  const pairs = Object.entries(fields).filter(([, value]) => value !== undefined);
  const time = new Date().toTimeString().slice(0, 8);
  const line = [time, level.padEnd(5), message, ...pairs.map(([key, value]) => `${key}=${stringify(value)}`)].join(" ");
  const detail = typeof error === "string" ? error : error && stringify(error);
  return detail ? `${line}\n${String(detail).replace(/^/gm, "    ")}` : line;
}

/** Writes lines to a standard stream. A closed pipe must not fail the request that was being logged. */
export function linesTo(stream: { writeSync(bytes: Uint8Array): number }): (line: string) => void {
  const encoder = new TextEncoder();
  return (line) => {
    try {
      for (let bytes = encoder.encode(`${line}\n`); bytes.length > 0;) bytes = bytes.subarray(stream.writeSync(bytes));
    } catch { /* there is nowhere left to report it */ }
  };
}
