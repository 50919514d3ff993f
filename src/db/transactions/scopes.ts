// Tracks the `db.transaction()` callbacks that enclose the running code.
import { AsyncLocalStorage } from "node:async_hooks";
import type { DatabaseTransaction } from "./transaction.ts";
import type { TimedMutex } from "../connection/timed_mutex.ts";

export interface TransactionScope {
  readonly outer: TransactionScope | undefined;
  readonly owner: object;
  /** Set while it is open. */
  transaction?: DatabaseTransaction;
  /** Set while it is an open savepoint. Serializes the savepoints nested in it. */
  savepointMutex?: TimedMutex;
}

export const transactionScopes: AsyncLocalStorage<TransactionScope> = new AsyncLocalStorage();

/** The innermost enclosing scope that `matches`. */
export function findScope(matches: (scope: TransactionScope) => unknown): TransactionScope | undefined {
  let scope = transactionScopes.getStore();
  while (scope && !matches(scope)) scope = scope.outer;
  return scope;
}

/** Runs `work` in `scope`, unless it already encloses the running code. */
export function runInScope<T>(scope: TransactionScope, work: () => T): T {
  return findScope((other) => other === scope) ? work() : transactionScopes.run(scope, work);
}
