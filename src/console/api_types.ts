// What the page and the server say to each other, below `/console/api/`.
import type { Severity } from "../manifest/diagnostics/codes.ts";
import type { Manifest } from "../manifest/types.ts";

export interface ConnectorDescription {
  /** It differs for each process that serves, so a change means that the functions were reloaded. */
  readonly instance: string;
  readonly manifest: Manifest;
  readonly jwt: boolean;
  readonly hasToken: boolean;
}

/** One function's figures since its process started. */
export interface FunctionTraffic {
  readonly name: string;
  readonly requests: number;
  readonly errors: number;
  readonly seconds: number;
  /** Requests by duration, one more than `bounds`. */
  readonly buckets: readonly number[];
}

export interface TrafficSnapshot {
  readonly instance: string;
  /** The upper end of each bucket, in seconds. */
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
}

/** A value after its way through JSON. */
export type Serialized<T> = T extends Date ? string
  : T extends object ? { readonly [Key in keyof T]: Serialized<T[Key]> }
  : T;

/** Answers by method and path, such as `GET pulse`. Each gives a JSON value. */
export type ConsoleApi = Readonly<Record<string, (parameters: URLSearchParams) => unknown>>;
