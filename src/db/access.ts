// Which transaction a statement belongs to.
import type { CallContext } from "../execute/call_context.ts";
import type { Unit } from "../execute/unit.ts";
import { InternalServerError } from "../library/errors.ts";
import { type Result, type Statement, unlessAborted } from "./engine.ts";
import { enclosing, type Frame, frames } from "./frames.ts";
import { migrated, runningMigration } from "./migrations.ts";
import { engine, runningMutation } from "./open.ts";
import { savepoint } from "./savepoint.ts";
import { tagged } from "./tags.ts";
import { runAlone, Transaction } from "./transaction.ts";

const READ_ONLY_VIOLATION = "25006";

const ifOpen = (transaction: Transaction | undefined): Transaction | undefined =>
  transaction?.isOpen ? transaction : undefined;

/** The database as one call, or code outside any call, may use it. */
export class Access {
  /** On the embedded database: a transaction that the call began with no callback, which it cannot wait for. */
  #begun: Transaction | undefined;

  constructor(readonly context: CallContext | undefined) {}

  get isReadOnly(): boolean {
    return this.context?.unit.owner.kind === "query";
  }

  /** The transaction that a statement joins, if there is one. */
  shared(): Transaction | undefined {
    return this.#own() ?? this.#host();
  }

  isGuest(): boolean {
    return this.#own() === undefined;
  }

  /** A transaction of the caller's own. `mode` follows `begin`. One with a callback is found by its frame. */
  begin(mode: string, hasCallback = false): Transaction {
    const { context } = this;
    const transaction = new Transaction(
      engine(),
      this.isReadOnly ? `${mode.replace("read write", "")} read only` : mode,
      context?.signal,
      migrated,
    );
    // One that the call forgets would keep its connection for ever.
    if (context && !context.unit.outcome) context.unit.onCleanup(() => transaction.rollback());
    if (context && !hasCallback && engine().isEmbedded) this.#begun = transaction;
    return transaction;
  }

  async query(given: Statement, transaction: Transaction | undefined = this.#own()): Promise<Result> {
    const { context } = this;
    const statement = context ? { ...given, text: tagged(given.text, context) } : given;
    try {
      if (transaction) return await transaction.query(statement);
      const host = this.#host();
      if (host) return await this.#asGuest(host, statement);
      const migrating = migrated();
      if (migrating) await unlessAborted(migrating, context?.signal, () => {});
      return await runAlone(engine(), statement, this.isReadOnly, context?.signal);
    } catch (cause) {
      if (!this.isReadOnly || (cause as { code?: string }).code !== READ_ONLY_VIOLATION) throw cause;
      const message = `${context!.functionName} is a query, so its database is read-only: ${
        (cause as Error).message
      }. Remove @pure to make it a mutation`;
      throw new InternalServerError(message, undefined, { cause });
    }
  }

  #own(): Transaction | undefined {
    const migration = ifOpen(runningMigration.getStore());
    if (migration) return migration;
    const owner = this.context?.unit.owner;
    if (owner?.kind === "mutation" && owner.outcome !== "committed") return transactionOf(owner);
    return enclosing((frame) => frame.owner === this && frame.transaction)?.transaction ?? ifOpen(this.#begun);
  }

  /** With one connection, waiting for a transaction that the running code is a part of would be waiting for ever. */
  #host(): Transaction | undefined {
    if (!engine().isEmbedded) return undefined;
    return enclosing((frame) => frame.transaction)?.transaction ??
      ifOpen(runningMutation.getStore()?.transaction as Transaction | undefined);
  }

  /** As on a connection of its own, the statement's failure leaves the host whole. */
  async #asGuest(host: Transaction, statement: Statement): Promise<Result> {
    const frame: Frame = { outer: frames.getStore(), owner: this };
    const part = await savepoint(host, this.isReadOnly, frame);
    try {
      const result = await frames.run(frame, () => host.query(statement));
      await part.commit();
      return result;
    } catch (error) {
      await part.rollback();
      throw error;
    }
  }
}

/** The one transaction of a mutation request, which the request commits or rolls back. */
function transactionOf(unit: Unit): Transaction {
  if (unit.outcome === "rolled back") {
    unit.throwIfAborted();
    throw new InternalServerError(
      "The request has failed, and its transaction is rolled back. Use the database without a Context to write now",
    );
  }
  if (!unit.transaction && engine().isEmbedded && enclosing((frame) => frame.transaction)) {
    throw new InternalServerError(
      "A mutation cannot begin its transaction inside another, because the embedded database has one connection. Use db(ctx).transaction()",
    );
  }
  return (unit.transaction ??= new Transaction(engine(), "", unit.signal, migrated)) as Transaction;
}
