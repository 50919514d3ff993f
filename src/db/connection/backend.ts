import { ServiceUnavailable } from "../../library/errors.ts";
import { messageOf } from "../../base/describe.ts";
import type { JsonScalars } from "../values/json_scalars.ts";
import type { DatabaseSettings } from "./settings.ts";

export interface StatementResult {
  readonly rows: Record<string, unknown>[];
  /** The result's columns, even when it has no rows. */
  readonly fields: readonly { readonly name: string; readonly typeOid: number }[];
  /** Rows affected or returned. */
  readonly count: number;
  /** The last statement's command tag, such as `UPDATE`. */
  readonly command?: string;
  /** The unparsed result of each statement in the text. */
  readonly textResults?: readonly TextResult[];
}

/** A result as Postgres sends it. */
export interface TextResult {
  readonly fields: readonly { readonly name: string; readonly dataTypeID: number }[];
  readonly rows: readonly (string | null)[][];
  readonly rowCount?: number | null;
  readonly command?: string;
}

export interface SqlStatement {
  readonly text: string;
  readonly values?: readonly unknown[];
  /** For a multi-statement text: return the rows of every statement, not only of the last. */
  readonly wantsAllRows?: boolean;
  /** Leave the values unparsed, and `rows` empty. */
  readonly wantsText?: boolean;
  /** In force for the statement. Without them, a transaction's current settings stay. */
  readonly settings?: DatabaseSettings;
  readonly jsonScalars?: JsonScalars;
}

/** A checked-out connection. Statements are pipelined, and run in order. */
export interface BackendConnection {
  /** Appended to each `begin` when the session is not on UTC with ISO dates. */
  readonly sessionSetup: string;
  query(statement: SqlStatement): Promise<StatementResult>;
  /** Sends `begin` (steps separated by `; `), the statement's settings, the statement and `commit` together. */
  queryInTransaction(begin: string, statement: SqlStatement): Promise<StatementResult>;
  /** Cancels the running statement, rolls back, and releases the connection. */
  cancel(): void;
  release(): void;
}

/** Postgres, or PGlite. */
export interface DatabaseBackend {
  readonly isEmbedded: boolean;
  /** Waits for a connection. `signal` cancels the wait. */
  connect(signal?: AbortSignal): Promise<BackendConnection>;
  close(): Promise<void>;
}

/** How long a call waits for a connection. */
export const CONNECT_TIMEOUT_MS = 10_000;

export function databaseUnavailable(cause: unknown): ServiceUnavailable {
  const reason = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
  return new ServiceUnavailable(`The database is not available: ${reason}`, undefined, { cause });
}

/** Races `pending` against `signal`. A value that arrives after the abort goes to `discard`. */
export function unlessAborted<T>(
  pending: Promise<T>,
  signal: AbortSignal | undefined,
  discard?: (late: T) => void,
): Promise<T> {
  if (!signal) return pending;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort, { once: true });
    pending.then((value) => signal.aborted ? discard?.(value) : resolve(value), reject)
      .finally(() => signal.removeEventListener("abort", abort));
  });
}
