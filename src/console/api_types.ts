// The responses of `/console/api/`.
import type { Severity } from "../manifest/diagnostics/codes.ts";
import type { Manifest } from "../manifest/types.ts";

export interface ConnectorDescription {
  /** Unique to the serving process, so it changes on reload. */
  readonly instance: string;
  readonly manifest: Manifest;
  readonly jwt: boolean;
  readonly hasToken: boolean;
  /** `/graphql` is served. */
  readonly graphql: boolean;
  /** Those that the configuration forwards, or that a `@preset` reads. */
  readonly sessionVariables: readonly string[];
}

/** One function's counters since its process started. */
export interface FunctionTraffic {
  readonly name: string;
  readonly requests: number;
  readonly errors: number;
  readonly seconds: number;
  /** Latency histogram: one count for each of `bounds`, then the overflow. */
  readonly buckets: readonly number[];
}

export interface TrafficSnapshot {
  readonly instance: string;
  /** When the process started, in milliseconds since 1970. */
  readonly startedAt: number;
  /** The upper bound of each bucket, in seconds. */
  readonly bounds: readonly number[];
  readonly functions: readonly FunctionTraffic[];
}

export interface SourceProblem {
  readonly severity: Severity;
  /** As the terminal shows it, with its code frame. */
  readonly text: string;
}

export interface SourceStatus {
  readonly isWatched: boolean;
  /** The last save could not be served. */
  readonly isBroken: boolean;
  readonly problems: readonly SourceProblem[];
  /** The final counters of the versions that watch mode replaced most recently. */
  readonly retired?: readonly TrafficSnapshot[];
}

export interface ResultPage<Row> {
  /** The number of rows on all pages. */
  readonly total: number;
  readonly rows: readonly Row[];
}

/** `T` after a JSON round trip. */
export type Serialized<T> = T extends Date ? string
  : T extends object ? { readonly [Key in keyof T]: Serialized<T[Key]> }
  : T;

/** Handlers by method and path, such as `GET traffic`. Each returns JSON. */
export type ConsoleApi = Readonly<Record<string, (parameters: URLSearchParams) => unknown>>;
