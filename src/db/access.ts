// Which transaction a statement belongs to.
import type { CallContext } from "../execute/call_context.ts";
import type { Unit } from "../execute/unit.ts";
import { InternalServerError } from "../library/errors.ts";
import type { Result, Statement } from "./engine.ts";
import { migrated } from "./migrations.ts";
import { engine, runningMutation } from "./open.ts";
import { tagged } from "./tags.ts";
import { runAlone, Transaction } from "./transaction.ts";

const READ_ONLY_VIOLATION = "25006";

/** The database as one call, or code outside any call, may use it. */
export class Access {
  /** On the embedded database: a transaction that the code opened itself, which its other statements cannot wait for. */
  #own: Transaction | undefined;

  constructor(readonly context: CallContext | undefined) {}

  get isReadOnly(): boolean {
    return this.context?.unit.owner.kind === "query";
  }

  /** The transaction that a statement joins, if there is one. */
  shared(): Transaction | undefined {
    if (this.#own?.isOpen) return this.#own;
    const owner = this.context?.unit.owner;
    if (owner?.kind === "mutation" && owner.outcome !== "committed") return transactionOf(owner);
    // With one connection, waiting for the mutation that we are a part of would be waiting for ever.
    const running = engine().isEmbedded
      ? runningMutation.getStore()?.transaction as Transaction | undefined
      : undefined;
    return running?.isOpen ? running : undefined;
  }

  /** A transaction of the caller's own. `mode` follows `begin`. */
  begin(mode: string): Transaction {
    const transaction = new Transaction(
      engine(),
      this.isReadOnly ? `${mode.replace("read write", "")} read only` : mode,
      this.#signal(),
      migrated,
    );
    if (engine().isEmbedded) this.#own = transaction;
    return transaction;
  }

  async query({ text, values }: Statement, transaction: Transaction | undefined = this.shared()): Promise<Result> {
    const { context } = this;
    const statement = { text: context ? tagged(text, context) : text, values };
    try {
      if (transaction) return await transaction.query(statement);
      await migrated();
      return await runAlone(engine(), statement, this.isReadOnly, this.#signal());
    } catch (cause) {
      if (!this.isReadOnly || (cause as { code?: string }).code !== READ_ONLY_VIOLATION) throw cause;
      const message = `${context!.functionName} is a query, so its database is read-only: ${
        (cause as Error).message
      }. Remove @pure to make it a mutation`;
      throw new InternalServerError(message, undefined, { cause });
    }
  }

  #signal(): AbortSignal | undefined {
    return this.context?.signal;
  }
}

/** The one transaction of a mutation request, which the request commits or rolls back. */
export function transactionOf(unit: Unit): Transaction {
  if (unit.outcome === "rolled back") {
    unit.throwIfAborted();
    throw new InternalServerError(
      "The request has failed, and its transaction is rolled back. Use the database without a Context to write now",
    );
  }
  return (unit.transaction ??= new Transaction(engine(), "", unit.signal, migrated)) as Transaction;
}
