import { runInScope, type TransactionScope } from "./scopes.ts";
import { createSavepointMutex, type DatabaseTransaction, explainAbortedTransaction } from "./transaction.ts";

export type TransactionControl = Pick<DatabaseTransaction, "commit" | "rollback">;

/**
 * Rolling back to a savepoint undoes everything sent since, so statements from outside `scope` wait until it ends.
 * Without a scope, nothing waits.
 */
export async function beginSavepoint(
  transaction: DatabaseTransaction,
  readOnly: boolean,
  scope?: TransactionScope,
): Promise<TransactionControl> {
  const name = transaction.nextSavepointName();
  let unlock = scope && await transaction.savepointMutex().acquire(transaction.signal);
  if (scope) Object.assign(scope, { transaction, savepointMutex: createSavepointMutex() });
  const run = (text: string): Promise<unknown> =>
    scope ? runInScope(scope, () => transaction.query({ text })) : transaction.query({ text });
  const leave = (): void => {
    if (scope) scope.transaction = scope.savepointMutex = undefined;
    unlock?.();
    unlock = undefined;
  };
  await run(`savepoint ${name}${readOnly ? "; set transaction read only" : ""}`)
    .catch((error) => (leave(), Promise.reject(error)));
  return {
    commit: () =>
      run(`release savepoint ${name}`).then(leave, (error) => Promise.reject(explainAbortedTransaction(error))),
    // If this fails, the transaction is aborted, and its commit reports that.
    rollback: () => run(`rollback to savepoint ${name}; release savepoint ${name}`).then(leave, leave),
  };
}
