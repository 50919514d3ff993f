import type { Hook, Log } from "../library/context.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { Lifetime, runHooks } from "../base/lifetime.ts";

/** How long a reply waits for rollback hooks, and then again for clean-ups. */
const CLEANUP_BUDGET_MS = 2000;

/** What succeeds or fails as one: all operations of a mutation request, or one call of a query. */
export class UnitOfWork extends Lifetime {
  readonly #log: () => Log;
  readonly #commits: Hook[] = [];
  readonly #rollbacks: Hook[] = [];
  #outcome: "committed" | "rolled back" | undefined;

  /** The database's transaction, once a statement has begun one. */
  transaction: { commit(): Promise<void>; rollback(): Promise<void> } | undefined;
  /** Kysely for each of its contexts. A WeakMap would keep all that a call holds until a full collection. */
  databases: Map<object, object> | undefined;

  constructor(readonly kind: "query" | "mutation", log: () => Log, readonly parent?: UnitOfWork) {
    super((error) => log().error("A clean-up failed", { error }));
    this.#log = log;
  }

  get outcome(): "committed" | "rolled back" | undefined {
    return this.#outcome;
  }

  /** The unit whose transaction this one reads in. */
  get owner(): UnitOfWork {
    return this.parent?.owner ?? this;
  }

  onCommit(hook: Hook): void {
    if (this.#outcome === "committed") void this.#runQuietly([hook], "A commit hook failed");
    else this.#commits.push(hook);
  }

  /** A call that outlives its deadline may still add one; it then runs at once. */
  onRollback(hook: Hook): void {
    if (this.#outcome === "rolled back") void this.#runQuietly([hook], "A rollback hook failed");
    else this.#rollbacks.push(hook);
  }

  /** Does the work, commits or rolls back, and cleans up. */
  run<T>(work: () => MaybePromise<T>): MaybePromise<T> {
    let result: MaybePromise<T>;
    try {
      result = work();
    } catch (error) {
      result = Promise.reject(error);
    }
    if (result instanceof Promise || this.#commits.length > 0 || this.hasCleanups || this.transaction) {
      return this.#conclude(result);
    }
    this.#outcome = "committed";
    this.end(CLEANUP_BUDGET_MS);
    return result;
  }

  async #conclude<T>(pending: MaybePromise<T>): Promise<T> {
    try {
      const result = await pending;
      if (this.transaction) {
        // What is saved is saved, and the caller must hear so, whatever a hook then does.
        await this.transaction.commit();
        this.#outcome = "committed";
        await runHooks(this.#commits, Infinity, (error) => this.#log().error("A commit hook failed", { error }));
      } else {
        for (const hook of this.#commits) await hook();
        // A hook may have sent the first statement.
        const begun = this.transaction as UnitOfWork["transaction"];
        if (begun) await begun.commit();
      }
      this.#outcome = "committed";
      return result;
    } catch (error) {
      this.#outcome = "rolled back";
      await this.transaction?.rollback();
      if (this.#rollbacks.length > 0) await this.#runQuietly(this.#rollbacks.reverse(), "A rollback hook failed");
      throw error;
    } finally {
      await this.end(CLEANUP_BUDGET_MS);
    }
  }

  #runQuietly(hooks: readonly Hook[], message: string): Promise<void> {
    return runHooks(hooks, CLEANUP_BUDGET_MS, (error) => this.#log().error(message, { error }));
  }
}
