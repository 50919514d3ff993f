import {
  type CompiledQuery,
  type ConnectionProvider,
  type DatabaseConnection,
  type Dialect,
  type Driver,
  Kysely,
  PostgresIntrospector,
  type QueryResult,
} from "kysely";
import { transactionScopes } from "../transactions/scopes.ts";
import { isWriteCommand } from "../transactions/transaction.ts";
import { type StatementTarget, VirtualConnection } from "../transactions/virtual_connection.ts";
import { MarkingQueryExecutor, POSTGRES_ADAPTER, POSTGRES_COMPILER } from "./executor.ts";

class KyselyConnection extends VirtualConnection implements DatabaseConnection {
  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    const { rows, count, command } = await this.query({ text: sql, values: parameters });
    return { rows: rows as Row[], numAffectedRows: isWriteCommand(command) ? BigInt(count) : undefined };
  }

  /** A cursor would hold the connection while the reader waits, so the rows are read at once. */
  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery<Row>(query);
  }

  async run(command: string, name: string): Promise<void> {
    await this.query({ text: `${command} "${name.replaceAll('"', '""')}"` });
  }
}

const done = (): Promise<void> => Promise.resolve();

/** Connections come from the provider in `createKysely`, which runs each use in a scope. */
const DRIVER: Driver = {
  init: done,
  destroy: done,
  releaseConnection: done,
  acquireConnection: () => Promise.reject(new Error("This driver has no connections of its own")),
  beginTransaction: (connection: KyselyConnection, settings) => connection.begin(settings),
  commitTransaction: (connection: KyselyConnection) => connection.end("commit"),
  rollbackTransaction: (connection: KyselyConnection) => connection.end("rollback"),
  savepoint: (connection: KyselyConnection, name) => connection.run("savepoint", name),
  rollbackToSavepoint: (connection: KyselyConnection, name) => connection.run("rollback to savepoint", name),
  releaseSavepoint: (connection: KyselyConnection, name) => connection.run("release savepoint", name),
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
      const connection = new KyselyConnection(target);
      return transactionScopes.run(connection, use, connection);
    },
  };
  const executor = new MarkingQueryExecutor(provider, mark);
  return new Kysely<Tables>({ config: { dialect: DIALECT }, dialect: DIALECT, driver: DRIVER, executor });
}
