// Which transaction a statement belongs to.
import type { CallContext } from "../../runtime/call_context.ts";
import type { UnitOfWork } from "../../runtime/unit_of_work.ts";
import { InternalServerError } from "../../library/errors.ts";
import { type SqlStatement, type StatementResult, unlessAborted } from "../connection/backend.ts";
import { findScope, type TransactionScope, transactionScopes } from "./scopes.ts";
import { ensureMigrated, runningMigration } from "../migrations.ts";
import { sharedBackend } from "../connection/shared_backend.ts";
import { runningMutation } from "./running_mutation.ts";
import { beginSavepoint } from "./savepoint.ts";
import { addQueryTags } from "../query_tags.ts";
import { DatabaseTransaction, runStandalone } from "./transaction.ts";

const READ_ONLY_VIOLATION = "25006";

const ifOpen = (transaction: DatabaseTransaction | undefined): DatabaseTransaction | undefined =>
  transaction?.isOpen ? transaction : undefined;

/** The database as one call, or code outside any call, may use it. */
export class StatementRouter {
  /** On the embedded database: a transaction that the call began with no callback, which it cannot wait for. */
  #begun: DatabaseTransaction | undefined;

  constructor(readonly context: CallContext | undefined) {}

  get isReadOnly(): boolean {
    return this.context?.unit.owner.kind === "query";
  }

  /** The transaction that a statement joins, if there is one. */
  currentTransaction(): DatabaseTransaction | undefined {
    return this.#own() ?? this.#host();
  }

  isBorrowing(): boolean {
    return this.#own() === undefined;
  }

  /** A transaction of the caller's own. `mode` follows `begin`. One with a callback is found by its frame. */
  begin(mode: string, hasCallback = false): DatabaseTransaction {
    const { context } = this;
    const transaction = new DatabaseTransaction(
      sharedBackend(),
      this.isReadOnly ? `${mode.replace("read write", "")} read only` : mode,
      context?.signal,
      ensureMigrated,
    );
    // One that the call forgets would keep its connection for ever.
    if (context && !context.unit.outcome) context.unit.onCleanup(() => transaction.rollback());
    if (context && !hasCallback && sharedBackend().isEmbedded) this.#begun = transaction;
    return transaction;
  }

  async query(
    given: SqlStatement,
    transaction: DatabaseTransaction | undefined = this.#own(),
  ): Promise<StatementResult> {
    const { context } = this;
    const statement = context ? { ...given, text: addQueryTags(given.text, context) } : given;
    try {
      if (transaction) return await transaction.query(statement);
      const host = this.#host();
      if (host) return await this.#asGuest(host, statement);
      const migrating = ensureMigrated();
      if (migrating) await unlessAborted(migrating, context?.signal, () => {});
      return await runStandalone(sharedBackend(), statement, this.isReadOnly, context?.signal);
    } catch (cause) {
      if (!this.isReadOnly || (cause as { code?: string }).code !== READ_ONLY_VIOLATION) throw cause;
      const message = `${context!.functionName} is a query, so its database is read-only: ${
        (cause as Error).message
      }. Remove @pure to make it a mutation`;
      throw new InternalServerError(message, undefined, { cause });
    }
  }

  #own(): DatabaseTransaction | undefined {
    const migration = ifOpen(runningMigration.getStore());
    if (migration) return migration;
    const owner = this.context?.unit.owner;
    if (owner?.kind === "mutation" && owner.outcome !== "committed") return transactionOf(owner);
    return findScope((frame) => frame.owner === this && frame.transaction)?.transaction ?? ifOpen(this.#begun);
  }

  /** With one connection, waiting for a transaction that the running code is a part of would be waiting for ever. */
  #host(): DatabaseTransaction | undefined {
    if (!sharedBackend().isEmbedded) return undefined;
    return findScope((frame) => frame.transaction)?.transaction ??
      ifOpen(runningMutation.getStore()?.transaction as DatabaseTransaction | undefined);
  }

  /** As on a connection of its own, the statement's failure leaves the host whole. */
  async #asGuest(host: DatabaseTransaction, statement: SqlStatement): Promise<StatementResult> {
    const frame: TransactionScope = { outer: transactionScopes.getStore(), owner: this };
    const part = await beginSavepoint(host, this.isReadOnly, frame);
    try {
      const result = await transactionScopes.run(frame, () => host.query(statement));
      await part.commit();
      return result;
    } catch (error) {
      await part.rollback();
      throw error;
    }
  }
}

/** The one transaction of a mutation request, which the request commits or rolls back. */
function transactionOf(unit: UnitOfWork): DatabaseTransaction {
  if (unit.outcome === "rolled back") {
    unit.throwIfAborted();
    throw new InternalServerError(
      "The request has failed, and its transaction is rolled back. Use the database without a Context to write now",
    );
  }
  if (!unit.transaction && sharedBackend().isEmbedded && findScope((frame) => frame.transaction)) {
    throw new InternalServerError(
      "A mutation cannot begin its transaction inside another, because the embedded database has one connection. Use db(ctx).transaction()",
    );
  }
  return (unit.transaction ??= new DatabaseTransaction(
    sharedBackend(),
    "",
    unit.signal,
    ensureMigrated,
  )) as DatabaseTransaction;
}
