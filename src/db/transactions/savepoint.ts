import { runInScope, type TransactionScope } from "./scopes.ts";
import { createSavepointMutex, type DatabaseTransaction, explainAbortedTransaction } from "./transaction.ts";

export type TransactionControl = Pick<DatabaseTransaction, "commit" | "rollback">;

/**
 * Begins a part of `transaction` that can fail alone. A rollback undoes all that was sent since, so while the code in
 * `frame` runs, the rest of the transaction waits. With no frame, nothing can be told apart, and nothing waits.
 */
export async function beginSavepoint(
  transaction: DatabaseTransaction,
  readOnly: boolean,
  frame?: TransactionScope,
): Promise<TransactionControl> {
  const name = transaction.nextSavepointName();
  let endTurn = frame && await transaction.savepointMutex().acquire(transaction.signal);
  if (frame) Object.assign(frame, { transaction, savepointMutex: createSavepointMutex() });
  const run = (text: string): Promise<unknown> =>
    frame ? runInScope(frame, () => transaction.query({ text })) : transaction.query({ text });
  const leave = (): void => {
    if (frame) frame.transaction = frame.savepointMutex = undefined;
    endTurn?.();
    endTurn = undefined;
  };
  await run(`savepoint ${name}${readOnly ? "; set transaction read only" : ""}`)
    .catch((error) => (leave(), Promise.reject(error)));
  return {
    commit: () =>
      run(`release savepoint ${name}`).then(leave, (error) => Promise.reject(explainAbortedTransaction(error))),
    // If this fails, the whole transaction has, and its commit says so.
    rollback: () => run(`rollback to savepoint ${name}; release savepoint ${name}`).then(leave, leave),
  };
}
