import { InternalServerError, ServiceUnavailable } from "../../library/errors.ts";
import {
  type BackendConnection,
  CONNECT_TIMEOUT_MS,
  type DatabaseBackend,
  type SqlStatement,
  type StatementResult,
  unlessAborted,
} from "../connection/backend.ts";
import { INTERNAL_SETTINGS, TransactionSettings } from "../connection/settings.ts";
import { findScope } from "./scopes.ts";
import { TimedMutex } from "../connection/timed_mutex.ts";

const [CANNOT_RUN_IN_TRANSACTION, IN_FAILED_TRANSACTION] = ["25001", "25P02"];

/** How long a rollback waits for abandoned statements before cancelling them. */
const ROLLBACK_TIMEOUT_MS = 1000;

/** How long a commit may take, or as long again as its transaction took, if that is more. */
const COMMIT_TIMEOUT_MS = 20_000;

/** Whether a statement with this command tag may have changed rows. */
export const isWriteCommand = (command = ""): boolean => /^(?:INSERT|UPDATE|DELETE|MERGE)$/.test(command);

const codeOf = (error: unknown): unknown => (error as { code?: unknown } | undefined)?.code;

export const createSavepointMutex = (): TimedMutex =>
  new TimedMutex(() =>
    new InternalServerError(
      `A statement waited ${CONNECT_TIMEOUT_MS} ms for a db.transaction() of the same request. Does its callback await a statement that was started outside it?`,
    )
  );

/** Postgres says only that the transaction is aborted. */
export function explainAbortedTransaction(cause: unknown): unknown {
  return codeOf(cause) !== IN_FAILED_TRANSACTION ? cause : new InternalServerError(
    "Nothing was saved, because a statement failed and its error was caught. To go on after a failure, run the statement in db.transaction(), and catch outside it",
  );
}

/** Holds a connection from its first statement to its end. `signal` cancels it. */
export class DatabaseTransaction {
  #connection: Promise<BackendConnection> | undefined;
  #state: "open" | "committing" | "ended" = "open";
  #savepoints = 0;
  #beganAt = 0;
  readonly #settings = new TransactionSettings();
  #mutex: TimedMutex | undefined;
  /** Bound, because V8 pretenures an arrow function in a field (see `CallContext`). */
  readonly #cancel = this.#abort.bind(this);

  /** How many of the user's statements have changed rows. */
  writeCount = 0;
  /** Set to make the commit fail with it. */
  failure: Error | undefined;

  /** `mode` follows `begin`. `before` is awaited before connecting. */
  constructor(
    readonly backend: DatabaseBackend,
    readonly mode: string,
    readonly signal?: AbortSignal,
    readonly before?: () => unknown,
  ) {}

  /** Whether it has a connection, or is waiting for one. */
  get isOpen(): boolean {
    return this.#connection !== undefined && this.#state === "open";
  }

  /** A statement from outside an open savepoint's callback waits for the savepoint to end. */
  async query(statement: SqlStatement): Promise<StatementResult> {
    const mutex = this.#mutex && this.savepointMutex();
    const unlock = mutex && !mutex.isFree ? await mutex.acquire(this.signal) : undefined;
    const result = this.#send(statement);
    unlock?.();
    return await result;
  }

  /** The mutex that serializes savepoints at the current nesting depth. */
  savepointMutex(): TimedMutex {
    return findScope((scope) => scope.transaction === this && scope.savepointMutex)?.savepointMutex ??
      (this.#mutex ??= createSavepointMutex());
  }

  nextSavepointName(): string {
    return `ndc_deno_${++this.#savepoints}`;
  }

  async commit(): Promise<void> {
    if (this.#state === "open") this.#state = "committing";
    // Wait for an unawaited savepoint, so that it is not half committed.
    if (this.#mutex && !this.#mutex.isFree) (await this.#mutex.acquire(this.signal))();
    this.#throwIfEnded();
    if (this.failure) throw await this.rollback().then(() => this.failure);
    await this.#end(async (connection) => {
      const settings = this.#settings.beforeCommit();
      // If this fails, so does the next statement.
      if (settings) connection.query(settings).catch(() => {});
      const timeoutMs = Math.max(COMMIT_TIMEOUT_MS, Math.round(performance.now() - this.#beganAt));
      try {
        // After a failed statement, `commit` by itself would roll back and report success.
        if (await isAnsweredWithin(timeoutMs, connection.query({ text: "select; commit" }))) return;
        throw new ServiceUnavailable(`The database did not answer the commit within ${timeoutMs} ms`);
      } catch (cause) {
        if (!(cause instanceof ServiceUnavailable)) {
          await rollBack(connection);
          throw explainAbortedTransaction(cause);
        }
        connection.cancel();
        const message = `${cause.message}. The outcome is unknown: the commit may or may not have happened`;
        throw new ServiceUnavailable(message, undefined, { cause });
      }
    });
  }

  rollback(): Promise<void> {
    return this.#end(rollBack).catch(() => {});
  }

  #throwIfEnded(): void {
    this.signal?.throwIfAborted();
    if (this.#state === "ended") throw transactionEndedError();
  }

  async #send(statement: SqlStatement): Promise<StatementResult> {
    this.#throwIfEnded();
    try {
      const connection = await (this.#connection ??= this.#begin());
      const settings = this.#settings.before(statement);
      const result = settings
        ? (await Promise.all([connection.query(settings), connection.query(statement)]))[1]
        : await connection.query(statement);
      if (statement.settings !== INTERNAL_SETTINGS && isWriteCommand(result.command)) this.writeCount++;
      return result;
    } catch (error) {
      this.signal?.throwIfAborted();
      throw error;
    }
  }

  async #begin(): Promise<BackendConnection> {
    await unlessAborted(Promise.resolve(this.before?.()), this.signal);
    const connection = await this.backend.connect(this.signal);
    this.#beganAt = performance.now();
    this.signal?.addEventListener("abort", this.#cancel, { once: true });
    try {
      await unlessAborted(
        connection.query({ text: `begin ${this.mode}${connection.sessionSetup}` }),
        this.signal,
      );
      return connection;
    } catch (error) {
      connection.cancel();
      throw error;
    }
  }

  #abort(): void {
    this.#end((connection) => connection.cancel()).catch(() => {});
  }

  async #end(finish: (connection: BackendConnection) => unknown): Promise<void> {
    if (this.#state === "ended") return;
    this.#state = "ended";
    const connection = await this.#connection;
    this.signal?.removeEventListener("abort", this.#cancel);
    try {
      if (connection) await finish(connection);
    } finally {
      connection?.release();
    }
  }
}

async function rollBack(connection: BackendConnection): Promise<void> {
  const isDone = await isAnsweredWithin(ROLLBACK_TIMEOUT_MS, connection.query({ text: "rollback" })).catch(() => false);
  if (!isDone) connection.cancel();
}

function isAnsweredWithin(ms: number, pending: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms, false);
    pending.then(() => resolve(true), reject).finally(() => clearTimeout(timer));
  });
}

export const transactionEndedError = (): Error =>
  new InternalServerError("A statement was sent after its transaction ended; is an await missing?");

/** A transaction left open would capture the writes of the connection's next user. */
const MAY_BEGIN = /\b(?:begin|start\s+transaction)\b/i;

/** Runs one statement in its own transaction, and releases the connection at once. */
export async function runStandalone(
  backend: DatabaseBackend,
  statement: SqlStatement,
  readOnly: boolean,
  signal?: AbortSignal,
): Promise<StatementResult> {
  const connection = await backend.connect(signal);
  signal?.addEventListener("abort", connection.cancel, { once: true });
  try {
    signal?.throwIfAborted();
    const needsTransaction = readOnly || statement.settings?.size || MAY_BEGIN.test(statement.text);
    if (!needsTransaction && !connection.sessionSetup) return await connection.query(statement);
    const begin = `begin${readOnly ? " read only" : ""}${connection.sessionSetup}`;
    return await connection.queryInTransaction(begin, statement).catch((error) => {
      // Such as `vacuum`, or `create index concurrently`.
      if (!needsTransaction && codeOf(error) === CANNOT_RUN_IN_TRANSACTION) return connection.query(statement);
      throw error;
    });
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    signal?.removeEventListener("abort", connection.cancel);
    connection.release();
  }
}
