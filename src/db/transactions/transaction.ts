import { InternalServerError, ServiceUnavailable } from "../../library/errors.ts";
import {
  type BackendConnection,
  CONNECT_TIMEOUT_MS,
  type DatabaseBackend,
  type SqlStatement,
  type StatementResult,
  unlessAborted,
} from "../connection/backend.ts";
import { findScope } from "./scopes.ts";
import { TimedMutex } from "../connection/timed_mutex.ts";

const [CANNOT_RUN_IN_TRANSACTION, IN_FAILED_TRANSACTION] = ["25001", "25P02"];

/** How long a rollback waits for abandoned statements before cancelling them. */
const ROLLBACK_TIMEOUT_MS = 1000;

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
  #mutex: TimedMutex | undefined;
  /** Bound, because V8 pretenures an arrow function in a field (see `CallContext`). */
  readonly #cancel = this.#abort.bind(this);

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
    // After a failed statement, `commit` by itself would roll back and report success.
    await this.#end((connection) =>
      connection.query({ text: "select; commit" }).catch(async (cause) => {
        await connection.query({ text: "rollback" }).catch(() => connection.cancel());
        if (!(cause instanceof ServiceUnavailable)) throw explainAbortedTransaction(cause);
        throw new ServiceUnavailable(`${cause.message}. The commit may or may not have happened`, undefined, { cause });
      })
    );
  }

  rollback(): Promise<void> {
    return this.#end(async (connection) => {
      const { promise: timedOut, resolve } = Promise.withResolvers<boolean>();
      const timer = setTimeout(() => resolve(false), ROLLBACK_TIMEOUT_MS);
      if (!await Promise.race([connection.query({ text: "rollback" }).catch(() => false), timedOut])) {
        connection.cancel();
      }
      clearTimeout(timer);
    }).catch(() => {});
  }

  #throwIfEnded(): void {
    this.signal?.throwIfAborted();
    if (this.#state === "ended") throw transactionEndedError();
  }

  async #send(statement: SqlStatement): Promise<StatementResult> {
    this.#throwIfEnded();
    try {
      return await (await (this.#connection ??= this.#begin())).query(statement);
    } catch (error) {
      this.signal?.throwIfAborted();
      throw error;
    }
  }

  async #begin(): Promise<BackendConnection> {
    await unlessAborted(Promise.resolve(this.before?.()), this.signal);
    const connection = await this.backend.connect(this.signal);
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
    if (!readOnly && !connection.sessionSetup && !MAY_BEGIN.test(statement.text)) {
      return await connection.query(statement);
    }
    const begin = { text: `begin${readOnly ? " read only" : ""}${connection.sessionSetup}` };
    if (connection.queryInTransaction && statement.values?.length) {
      return await connection.queryInTransaction(begin.text, statement);
    }
    const outcomes = await Promise.allSettled(
      [begin, statement, { text: "commit" }].map((step) => connection.query(step)),
    );
    const failure = outcomes.find((outcome) => outcome.status === "rejected");
    if (!failure) return (outcomes[1] as PromiseFulfilledResult<StatementResult>).value;
    // Such as `vacuum`, or `create index concurrently`.
    if (!readOnly && codeOf(failure.reason) === CANNOT_RUN_IN_TRANSACTION && !MAY_BEGIN.test(statement.text)) {
      return await connection.query(statement);
    }
    throw failure.reason;
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    signal?.removeEventListener("abort", connection.cancel);
    connection.release();
  }
}
