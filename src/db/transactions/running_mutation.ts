import { AsyncLocalStorage } from "node:async_hooks";
import type { UnitOfWork } from "../../runtime/unit_of_work.ts";

/** On the embedded database, `db()` must join the running mutation, which holds the only connection. */
export const runningMutation: AsyncLocalStorage<UnitOfWork> = new AsyncLocalStorage();

export const runInMutation = <T>(unit: UnitOfWork, work: () => T): T => runningMutation.run(unit, work);

/** Lets background work wait for its share of the pool before a mutation's transaction connects. */
export const transactionGate: AsyncLocalStorage<() => Promise<void>> = new AsyncLocalStorage();
