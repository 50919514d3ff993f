import type { SqlStatement, StatementResult } from "../connection/backend.ts";
import type { TimedMutex } from "../connection/timed_mutex.ts";
import { beginSavepoint, type TransactionControl } from "./savepoint.ts";
import { findScope, runInScope, type TransactionScope, transactionScopes } from "./scopes.ts";
import { type DatabaseTransaction, transactionEndedError } from "./transaction.ts";

/** Where a virtual connection's statements go. */
export interface StatementTarget {
  query(statement: SqlStatement, transaction?: DatabaseTransaction): Promise<StatementResult>;
  currentTransaction(): DatabaseTransaction | undefined;
  /** Whether the current transaction is joined only for lack of a second connection. */
  isBorrowing?(): boolean;
  begin(mode: string, hasCallback: boolean): DatabaseTransaction;
}

interface TransactionMode {
  readonly isolationLevel?: string;
  readonly accessMode?: string;
}

/** What Kysely or an ORM takes for a connection. A real one is checked out only for a statement or a transaction. */
export class VirtualConnection implements TransactionScope {
  // Skips closed scopes, or an asynchronous loop would grow the chain without bound.
  readonly outer: TransactionScope | undefined = findScope((scope) => scope.transaction);
  transaction: DatabaseTransaction | undefined;
  savepointMutex: TimedMutex | undefined;
  #control: TransactionControl | undefined;
  #isEnded = false;

  constructor(readonly owner: StatementTarget) {}

  async begin({ isolationLevel, accessMode }: TransactionMode): Promise<void> {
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

  query(statement: SqlStatement): Promise<StatementResult> {
    if (!this.#control) return this.owner.query(statement);
    if (this.#isEnded) throw transactionEndedError();
    const send = (): Promise<StatementResult> => this.owner.query(statement, this.transaction);
    return this.savepointMutex ? runInScope(this, send) : send();
  }
}
