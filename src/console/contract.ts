// What the page and the server say to each other, below `/console/api/`.
import type { Severity } from "../diagnostics/codes.ts";
import type { Manifest } from "../manifest/types.ts";

export interface Description {
  /** It differs for each process that serves, so a change means that the functions were reloaded. */
  readonly instance: string;
  readonly manifest: Manifest;
  readonly jwt: boolean;
  readonly hasToken: boolean;
}

/** One function's figures since its process started. */
export interface Reading {
  readonly name: string;
  readonly requests: number;
  readonly errors: number;
  readonly seconds: number;
  /** Requests by duration, one more than `bounds`. */
  readonly buckets: readonly number[];
}

export interface Pulse {
  readonly instance: string;
  /** The upper end of each bucket, in seconds. */
  readonly bounds: readonly number[];
  readonly readings: readonly Reading[];
}

export interface Problem {
  readonly severity: Severity;
  /** As the terminal shows it, with its code frame. */
  readonly text: string;
}

export interface Sources {
  readonly isWatched: boolean;
  /** The last save could not be served. */
  readonly isBroken: boolean;
  readonly problems: readonly Problem[];
}

/** A value after its way through JSON. */
export type Sent<T> = T extends Date ? string : T extends object ? { readonly [Key in keyof T]: Sent<T[Key]> } : T;

/** Answers by method and path, such as `GET pulse`. Each gives a JSON value. */
export type ConsoleApi = Readonly<Record<string, (parameters: URLSearchParams) => unknown>>;
