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
  /** Whether the current transaction is joined only for lack of a second connection. */
  isBorrowing?(): boolean;
  begin(mode: string, hasCallback: boolean): DatabaseTransaction;
}

/** The commands for which Kysely's own driver reports affected rows. */
const WRITES = new Set<string | undefined>(["INSERT", "UPDATE", "DELETE", "MERGE"]);

/** A real connection is checked out only for a statement or a transaction. */
class VirtualConnection implements DatabaseConnection, TransactionScope {
  // Skips closed scopes, or an asynchronous loop would grow the chain without bound.
  readonly outer: TransactionScope | undefined = findScope((scope) => scope.transaction);
  transaction: DatabaseTransaction | undefined;
  savepointMutex: TimedMutex | undefined;
  #control: TransactionControl | undefined;
  #isEnded = false;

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
    // `startTransaction()` begins outside the scope, and the code that uses it stays there.
    const hasCallback = transactionScopes.getStore() === this;
    this.#isEnded = false;
    const outer = this.owner.currentTransaction();
    if (outer) {
      // On Postgres a borrower has its own connection, and a single connection is already serializable.
      if (isolationLevel && !this.owner.isBorrowing?.()) {
        throw new Error("A transaction inside another, or inside a mutation, cannot set an isolation level");
      }
      this.#control = await beginSavepoint(outer, accessMode === "read only", hasCallback ? this : undefined);
      this.transaction = outer;
      return;
    }
    const mode = `${isolationLevel ? `isolation level ${isolationLevel} ` : ""}${accessMode ?? ""}`;
    const own = this.owner.begin(mode, hasCallback);
    // Unlike `select`, it takes no snapshot, so the callback may still `set transaction`.
    await own.query({ text: "show timezone" }).catch((error) => own.rollback().then(() => Promise.reject(error)));
    this.#control = this.transaction = own;
  }

  async end(how: keyof TransactionControl): Promise<void> {
    // Kysely may still have statements queued, which must not run after the rollback.
    this.#isEnded = true;
    await this.#control?.[how]();
    this.transaction = undefined;
  }

  async run(command: string, name: string): Promise<void> {
    await this.#query({ text: `${command} "${name.replaceAll('"', '""')}"` });
  }

  #query(statement: SqlStatement): Promise<StatementResult> {
    if (!this.#control) return this.owner.query(statement);
    if (this.#isEnded) throw transactionEndedError();
    const send = (): Promise<StatementResult> => this.owner.query(statement, this.transaction);
    return this.savepointMutex ? runInScope(this, send) : send();
  }
}

const done = (): Promise<void> => Promise.resolve();

/** Connections come from the provider in `createKysely`, which runs each use in a scope. */
const DRIVER: Driver = {
  init: done,
  destroy: done,
  releaseConnection: done,
  acquireConnection: () => Promise.reject(new Error("This driver has no connections of its own")),
  beginTransaction: (connection: VirtualConnection, settings) => connection.begin(settings),
  commitTransaction: (connection: VirtualConnection) => connection.end("commit"),
  rollbackTransaction: (connection: VirtualConnection) => connection.end("rollback"),
  savepoint: (connection: VirtualConnection, name) => connection.run("savepoint", name),
  rollbackToSavepoint: (connection: VirtualConnection, name) => connection.run("rollback to savepoint", name),
  releaseSavepoint: (connection: VirtualConnection, name) => connection.run("release savepoint", name),
};

const DIALECT: Dialect = {
  createAdapter: () => POSTGRES_ADAPTER,
  createDriver: () => DRIVER,
  createIntrospector: (db) => new PostgresIntrospector(db),
  createQueryCompiler: () => POSTGRES_COMPILER,
};

/** `mark` identifies compiled queries as this database's, for push-down. */
export function createKysely<Tables>(target: StatementTarget, mark: object = {}): Kysely<Tables> {
  const provider: ConnectionProvider = {
    provideConnection(use): ReturnType<typeof use> {
      const connection = new VirtualConnection(target);
      return transactionScopes.run(connection, use, connection);
    },
  };
  const executor = new MarkingQueryExecutor(provider, mark);
  return new Kysely<Tables>({ config: { dialect: DIALECT }, dialect: DIALECT, driver: DRIVER, executor });
}
