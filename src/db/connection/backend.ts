import { ServiceUnavailable } from "../../library/errors.ts";
import { messageOf } from "../../base/describe.ts";

export interface StatementResult {
  readonly rows: Record<string, unknown>[];
  /** Rows that were written or read. */
  readonly count: number;
  /** The first word of the last statement's tag, such as `UPDATE`. */
  readonly command?: string;
}

export interface SqlStatement {
  readonly text: string;
  readonly values?: readonly unknown[];
  /** For a text of several statements: the rows of all, where the default is those of the last. */
  readonly wantsAllRows?: boolean;
}

/** One connection, for its holder alone. Statements run in the order of asking, and need not wait for each other. */
export interface BackendConnection {
  /** Added to each `begin`, where the session's time zone is not UTC or its dates are not ISO. */
  readonly sessionSetup: string;
  query(statement: SqlStatement): Promise<StatementResult>;
  /** Faster than `begin`, a statement with parameters, and `commit`. The parts of `begin` are separated by `; `. */
  queryInTransaction?(begin: string, statement: SqlStatement): Promise<StatementResult>;
  /** Stops what is running and gives the connection up, so that its transaction is lost. */
  cancel(): void;
  release(): void;
}

/** Postgres, or PGlite. */
export interface DatabaseBackend {
  readonly isEmbedded: boolean;
  /** Waits for a connection. An abort gives up the wait. */
  connect(signal?: AbortSignal): Promise<BackendConnection>;
  close(): Promise<void>;
}

/** How long a call waits for a connection. */
export const CONNECT_TIMEOUT_MS = 10_000;

export function databaseUnavailable(cause: unknown): ServiceUnavailable {
  const reason = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
  return new ServiceUnavailable(`The database is not available: ${reason}`, undefined, { cause });
}

/** What `pending` gives, unless `signal` aborts first; `discard` then gets what comes too late. */
export function unlessAborted<T>(
  pending: Promise<T>,
  signal: AbortSignal | undefined,
  discard: (late: T) => void,
): Promise<T> {
  if (!signal) return pending;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort, { once: true });
    pending.then((value) => signal.aborted ? discard(value) : resolve(value), reject)
      .finally(() => signal.removeEventListener("abort", abort));
  });
}
