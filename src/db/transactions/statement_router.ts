import { runningCollection } from "../../collections/fetched_columns.ts";
import type { CallContext } from "../../runtime/call_context.ts";
import type { UnitOfWork } from "../../runtime/unit_of_work.ts";
import { InternalServerError } from "../../library/errors.ts";
import { type SqlStatement, type StatementResult, unlessAborted } from "../connection/backend.ts";
import { type DatabaseSettings, INTERNAL_SETTINGS } from "../connection/settings.ts";
import { JsonScalars } from "../values/json_scalars.ts";
import { findScope, type TransactionScope, transactionScopes } from "./scopes.ts";
import { ensureMigrated, runningMigration } from "../migrations.ts";
import { sharedBackend } from "../connection/shared_backend.ts";
import { runningMutation, transactionGate } from "./running_mutation.ts";
import { beginSavepoint } from "./savepoint.ts";
import { addQueryTags } from "../query_tags.ts";
import { rejectedOperand } from "../sql/operand.ts";
import { recordColumns } from "../sql/record_columns.ts";
import { DatabaseTransaction, runStandalone } from "./transaction.ts";

const READ_ONLY_VIOLATION = "25006";

const JSON_SCALARS = new WeakMap<UnitOfWork, JsonScalars>();

const ifOpen = (transaction: DatabaseTransaction | undefined): DatabaseTransaction | undefined =>
  transaction?.isOpen ? transaction : undefined;

/** Decides which transaction each statement of one call (or of code outside any call) runs in. */
export class StatementRouter {
  /** On the embedded database: the call's open `startTransaction()`, which other statements must join. */
  #controlled: DatabaseTransaction | undefined;

  /** `settings` is asked before each statement. Without it, the statements are the product's own. */
  constructor(readonly context: CallContext | undefined, private readonly settings?: () => DatabaseSettings) {}

  get isReadOnly(): boolean {
    return this.context?.unit.owner.kind === "query";
  }

  /** The transaction that a statement joins, if there is one. */
  currentTransaction(): DatabaseTransaction | undefined {
    return this.#own() ?? this.#borrowed();
  }

  isBorrowing(): boolean {
    return this.#own() === undefined;
  }

  /** Begins an explicit transaction. One with a callback is later found through its scope. */
  begin(mode: string, hasCallback = false): DatabaseTransaction {
    const { context } = this;
    const transaction = new DatabaseTransaction(
      sharedBackend(),
      this.isReadOnly ? `${mode.replace("read write", "")} read only` : mode,
      context?.signal,
      ensureMigrated,
    );
    // A forgotten transaction would leak its connection.
    if (context && !context.unit.outcome) context.unit.onCleanup(() => transaction.rollback());
    if (context && !hasCallback && sharedBackend().isEmbedded) this.#controlled = transaction;
    return transaction;
  }

  async query(
    given: SqlStatement,
    transaction: DatabaseTransaction | undefined = this.#own(),
  ): Promise<StatementResult> {
    const { context } = this;
    const unit = context?.unit.owner ?? runningMutation.getStore();
    const statement: SqlStatement = {
      ...given,
      text: context ? addQueryTags(given.text, context) : given.text,
      settings: this.settings?.() ?? INTERNAL_SETTINGS,
      // An ORM writes JSON by its own rules.
      jsonScalars: unit && this.settings && !given.wantsText
        ? JSON_SCALARS.getOrInsertComputed(unit, () => new JsonScalars())
        : undefined,
    };
    const record = (result: StatementResult): StatementResult => recordColumns(result, context, readCatalog);
    try {
      if (transaction) return record(await transaction.query(statement));
      const outer = this.#borrowed();
      if (outer) return record(await this.#queryInSavepoint(outer, statement));
      const migrating = ensureMigrated();
      if (migrating) await unlessAborted(migrating, context?.signal);
      return record(await runStandalone(sharedBackend(), statement, this.isReadOnly, context?.signal));
    } catch (cause) {
      if (!this.isReadOnly || (cause as { code?: string }).code !== READ_ONLY_VIOLATION) {
        throw rejectedOperand(cause, given.values) ?? cause;
      }
      const message = `${context!.functionName} is a query, so its database is read-only: ${
        (cause as Error).message
      }. Remove @pure to make it a mutation, or give a route a method other than GET`;
      throw new InternalServerError(message, undefined, { cause });
    }
  }

  #own(): DatabaseTransaction | undefined {
    const migration = ifOpen(runningMigration.getStore());
    if (migration) return migration;
    const owner = this.context?.unit.owner;
    if (owner?.kind === "mutation" && owner.outcome !== "committed") return mutationTransaction(owner);
    return findScope((scope) => scope.owner === this && scope.transaction)?.transaction ?? ifOpen(this.#controlled);
  }

  /** The embedded database has one connection: waiting for an enclosing transaction would deadlock. */
  #borrowed(): DatabaseTransaction | undefined {
    if (!sharedBackend().isEmbedded) return undefined;
    return findScope((scope) => scope.transaction)?.transaction ??
      ifOpen(runningMutation.getStore()?.transaction as DatabaseTransaction | undefined);
  }

  /** Uses a savepoint, so that a failure does not abort the outer transaction. */
  async #queryInSavepoint(outer: DatabaseTransaction, statement: SqlStatement): Promise<StatementResult> {
    const scope: TransactionScope = { outer: transactionScopes.getStore(), owner: this };
    const savepoint = await beginSavepoint(outer, this.isReadOnly, scope);
    try {
      const result = await transactionScopes.run(scope, () => outer.query(statement));
      await savepoint.commit();
      return result;
    } catch (error) {
      await savepoint.rollback();
      throw error;
    }
  }
}

/** Sends a statement of the product's own, in the call's transaction if there is one. */
function readCatalog(statement: SqlStatement, context: CallContext | undefined): Promise<StatementResult> {
  return runningCollection.exit(() => new StatementRouter(context).query(statement));
}

/** A mutation request has one transaction, which its unit of work ends. */
function mutationTransaction(unit: UnitOfWork): DatabaseTransaction {
  if (unit.outcome === "rolled back") {
    unit.throwIfAborted();
    throw new InternalServerError(
      "The request has failed, and its transaction is rolled back. Use the database without a Context to write now",
    );
  }
  if (!unit.transaction && sharedBackend().isEmbedded && findScope((scope) => scope.transaction)) {
    throw new InternalServerError(
      "A mutation cannot begin its transaction inside another, because the embedded database has one connection. Use db(ctx).transaction()",
    );
  }
  if (!unit.transaction) {
    const gate = transactionGate.getStore();
    const before = gate ? () => Promise.resolve(ensureMigrated()).then(gate) : ensureMigrated;
    unit.transaction = new DatabaseTransaction(sharedBackend(), "", unit.signal, before);
  }
  return unit.transaction as DatabaseTransaction;
}
