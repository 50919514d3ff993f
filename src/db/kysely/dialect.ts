import {
  type CompiledQuery,
  type ConnectionProvider,
  type DatabaseConnection,
  type Dialect,
  type Driver,
  Kysely,
  PostgresIntrospector,
  type QueryResult,
  type TransactionSettings,
} from "kysely";
import type { SqlStatement, StatementResult } from "../connection/backend.ts";
import { MarkingQueryExecutor, POSTGRES_ADAPTER, POSTGRES_COMPILER } from "./executor.ts";
import { findScope, runInScope, type TransactionScope, transactionScopes } from "../transactions/scopes.ts";
import { beginSavepoint, type TransactionControl } from "../transactions/savepoint.ts";
import { type DatabaseTransaction, transactionEndedError } from "../transactions/transaction.ts";
import type { TimedMutex } from "../connection/timed_mutex.ts";

/** Where Kysely's statements go. */
export interface StatementTarget {
  query(statement: SqlStatement, transaction?: DatabaseTransaction): Promise<StatementResult>;
  currentTransaction(): DatabaseTransaction | undefined;
  /** Whether `shared` gives a transaction only because there is no second connection. */
  isBorrowing?(): boolean;
  begin(mode: string, hasCallback: boolean): DatabaseTransaction;
}

/** The commands for which Kysely's own driver reports affected rows. */
const WRITES = new Set<string | undefined>(["INSERT", "UPDATE", "DELETE", "MERGE"]);

/** Kysely's idea of a connection. A real one is taken only for a statement or a transaction. */
class Handle implements DatabaseConnection, TransactionScope {
  // A closed frame is left out, or a loop that starts each round from the last would build an endless chain.
  readonly outer: TransactionScope | undefined = findScope((frame) => frame.transaction);
  transaction: DatabaseTransaction | undefined;
  savepointMutex: TimedMutex | undefined;
  #ending: TransactionControl | undefined;
  #isOver = false;

  constructor(readonly owner: StatementTarget) {}

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    const { rows, count, command } = await this.#query({ text: sql, values: parameters });
    return { rows: rows as Row[], numAffectedRows: WRITES.has(command) ? BigInt(count) : undefined };
  }

  /** A cursor would hold the connection while the reader waits, so the rows are read at once. */
  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery<Row>(query);
  }

  async begin({ isolationLevel, accessMode }: TransactionSettings): Promise<void> {
    // `startTransaction()` begins outside the frame, and the code that uses it stays there.
    const hasCallback = transactionScopes.getStore() === this;
    this.#isOver = false;
    const shared = this.owner.currentTransaction();
    if (shared) {
      // A guest would have a connection of its own on Postgres, and one connection is as isolated as can be.
      if (isolationLevel && !this.owner.isBorrowing?.()) {
        throw new Error("A transaction inside another, or inside a mutation, cannot set an isolation level");
      }
      this.#ending = await beginSavepoint(shared, accessMode === "read only", hasCallback ? this : undefined);
      this.transaction = shared;
      return;
    }
    const mode = `${isolationLevel ? `isolation level ${isolationLevel} ` : ""}${accessMode ?? ""}`;
    const own = this.owner.begin(mode, hasCallback);
    // Unlike `select`, it takes no snapshot, so the callback may still `set transaction`.
    await own.query({ text: "show timezone" }).catch((error) => own.rollback().then(() => Promise.reject(error)));
    this.#ending = this.transaction = own;
  }

  async end(how: keyof TransactionControl): Promise<void> {
    // Kysely may still have statements queued, which must not land outside what was rolled back.
    this.#isOver = true;
    await this.#ending?.[how]();
    this.transaction = undefined;
  }

  async run(command: string, name: string): Promise<void> {
    await this.#query({ text: `${command} "${name.replaceAll('"', '""')}"` });
  }

  #query(statement: SqlStatement): Promise<StatementResult> {
    if (!this.#ending) return this.owner.query(statement);
    if (this.#isOver) throw transactionEndedError();
    const send = (): Promise<StatementResult> => this.owner.query(statement, this.transaction);
    return this.savepointMutex ? runInScope(this, send) : send();
  }
}

const done = (): Promise<void> => Promise.resolve();

/** Connections come from the provider in `kyselyOver`, which can put a frame around their use. */
const DRIVER: Driver = {
  init: done,
  destroy: done,
  releaseConnection: done,
  acquireConnection: () => Promise.reject(new Error("This driver has no connections of its own")),
  beginTransaction: (handle: Handle, settings) => handle.begin(settings),
  commitTransaction: (handle: Handle) => handle.end("commit"),
  rollbackTransaction: (handle: Handle) => handle.end("rollback"),
  savepoint: (handle: Handle, name) => handle.run("savepoint", name),
  rollbackToSavepoint: (handle: Handle, name) => handle.run("rollback to savepoint", name),
  releaseSavepoint: (handle: Handle, name) => handle.run("release savepoint", name),
};

const DIALECT: Dialect = {
  createAdapter: () => POSTGRES_ADAPTER,
  createDriver: () => DRIVER,
  createIntrospector: (db) => new PostgresIntrospector(db),
  createQueryCompiler: () => POSTGRES_COMPILER,
};

/** `mark` is how a collection's result is known to be a query of this database. */
export function createKysely<Tables>(route: StatementTarget, mark: object = {}): Kysely<Tables> {
  const provider: ConnectionProvider = {
    provideConnection(use): ReturnType<typeof use> {
      const handle = new Handle(route);
      return transactionScopes.run(handle, use, handle);
    },
  };
  const executor = new MarkingQueryExecutor(provider, mark);
  return new Kysely<Tables>({ config: { dialect: DIALECT }, dialect: DIALECT, driver: DRIVER, executor });
}
