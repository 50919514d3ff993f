import {
  type CompiledQuery,
  type DatabaseConnection,
  type Driver,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryResult,
  type TransactionSettings,
} from "kysely";
import type { Result, Statement } from "./engine.ts";
import type { Transaction } from "./transaction.ts";

/** Where Kysely's statements go. */
export interface Route {
  query(statement: Statement, transaction?: Transaction): Promise<Result>;
  shared(): Transaction | undefined;
  begin(mode: string): Transaction;
}

/** Kysely's idea of a connection. A real one is taken only for a statement or a transaction. */
class Handle implements DatabaseConnection {
  transaction: Transaction | undefined;
  /** Set where `transaction` is somebody else's, and this is a part of it. */
  savepoint: string | undefined;

  constructor(readonly route: Route) {}

  async executeQuery<Row>({ sql, parameters, query }: CompiledQuery): Promise<QueryResult<Row>> {
    const { rows, count } = await this.route.query({ text: sql, values: parameters }, this.transaction);
    return { rows: rows as Row[], numAffectedRows: query.kind === "SelectQueryNode" ? undefined : BigInt(count) };
  }

  /** A cursor would hold the connection while the reader waits, so the rows are read at once. */
  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery<Row>(query);
  }

  async run(text: string): Promise<void> {
    await this.transaction!.query({ text });
  }
}

const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

function driverOf(route: Route): Driver {
  const done = (): Promise<void> => Promise.resolve();
  return {
    init: done,
    destroy: done,
    releaseConnection: done,
    acquireConnection: () => Promise.resolve(new Handle(route)),
    async beginTransaction(
      handle: Handle,
      { isolationLevel, accessMode = "" as const }: Omit<TransactionSettings, "accessMode"> & { accessMode?: string },
    ): Promise<void> {
      const shared = route.shared();
      if (shared && isolationLevel) {
        throw new Error("A transaction inside a mutation is a savepoint, which has no isolation level of its own");
      }
      handle.transaction = shared ??
        route.begin(`${isolationLevel ? `isolation level ${isolationLevel} ` : ""}${accessMode}`);
      handle.savepoint = shared?.nextSavepoint();
      await handle.run(shared ? `savepoint ${handle.savepoint}` : "select");
    },
    commitTransaction: (handle: Handle) =>
      handle.savepoint ? handle.run(`release savepoint ${handle.savepoint}`) : handle.transaction!.commit(),
    rollbackTransaction: (handle: Handle) =>
      handle.savepoint
        ? handle.run(`rollback to savepoint ${handle.savepoint}`).catch(() => {})
        : handle.transaction!.rollback(),
    savepoint: (handle: Handle, name) => handle.run(`savepoint ${identifier(name)}`),
    rollbackToSavepoint: (handle: Handle, name) => handle.run(`rollback to savepoint ${identifier(name)}`),
    releaseSavepoint: (handle: Handle, name) => handle.run(`release savepoint ${identifier(name)}`),
  };
}

const ADAPTER = new PostgresAdapter();

/** `mark` is added to each compiled query, which is how a collection's result is known to be of this database. */
export function kyselyOver<Tables>(route: Route, mark: object = {}): Kysely<Tables> {
  return new Kysely<Tables>({
    dialect: {
      createAdapter: () => ADAPTER,
      createDriver: () => driverOf(route),
      createIntrospector: (db) => new PostgresIntrospector(db),
      createQueryCompiler: () => ({
        compileQuery: (node, id) => ({ ...new PostgresQueryCompiler().compileQuery(node, id), ...mark }),
      }),
    },
  });
}
