// Which `db.transaction()` callbacks the running code is inside.
import { AsyncLocalStorage } from "node:async_hooks";
import type { DatabaseTransaction } from "./transaction.ts";
import type { TimedMutex } from "../connection/timed_mutex.ts";

export interface TransactionScope {
  readonly outer: TransactionScope | undefined;
  /** Who began it. */
  readonly owner: object;
  /** Set while it is open. */
  transaction?: DatabaseTransaction;
  /** Set while it is open as a savepoint of `transaction`: the turns of the savepoints inside it. */
  savepointMutex?: TimedMutex;
}

export const transactionScopes: AsyncLocalStorage<TransactionScope> = new AsyncLocalStorage();

/** The innermost frame around the running code that `fits`. */
export function findScope(fits: (frame: TransactionScope) => unknown): TransactionScope | undefined {
  let frame = transactionScopes.getStore();
  while (frame && !fits(frame)) frame = frame.outer;
  return frame;
}

/** Runs `work` in `frame`, unless the running code is there already, or deeper. */
export function runInScope<T>(frame: TransactionScope, work: () => T): T {
  return findScope((other) => other === frame) ? work() : transactionScopes.run(frame, work);
}
