import type { Hook, Log } from "../library/context.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { Lifetime, runHooks } from "../base/lifetime.ts";
import type { RequestSource } from "./caller.ts";
import type { AppExtension, RuntimeServices } from "./services.ts";

/** How long a reply waits for rollback hooks, and then again for cleanups. */
const CLEANUP_BUDGET_MS = 2000;

/** What succeeds or fails as one: all operations of a mutation request, or one call of a query. */
export class UnitOfWork extends Lifetime {
  readonly #log: () => Log;
  #commits: Hook[] | undefined;
  #rollbacks: Hook[] | undefined;
  #outcome: "committed" | "rolled back" | undefined;

  /** The database's transaction, once a statement has begun one. */
  transaction: { commit(): Promise<void>; rollback(): Promise<void> } | undefined;
  /** Kysely for each of its contexts. A WeakMap would keep all that a call holds until a full collection. */
  databases: Map<object, object> | undefined;
  source: RequestSource | undefined;
  /** A route's response may still be streaming after its commit. Cleanups then wait for this. */
  whenSent: (() => Promise<void>) | undefined;

  constructor(
    readonly kind: "query" | "mutation",
    log: () => Log,
    readonly parent?: UnitOfWork,
    readonly services?: RuntimeServices,
  ) {
    super((error) => log().error("A cleanup failed", { error }));
    this.#log = log;
  }

  get outcome(): "committed" | "rolled back" | undefined {
    return this.#outcome;
  }

  /** Whether the client has disconnected. A mutation still runs to its end, unless it starves others. */
  get isCallerGone(): boolean {
    return this.source?.isDisconnected() ?? false;
  }

  /** The unit whose transaction this one reads in. */
  get owner(): UnitOfWork {
    return this.parent?.owner ?? this;
  }

  onCommit(hook: Hook): void {
    if (this.#outcome === "committed") void this.#runAndLog([hook], "A commit hook failed");
    else (this.#commits ??= []).push(hook);
  }

  /** A call that outlives its deadline may still add one; it then runs at once. */
  onRollback(hook: Hook): void {
    if (this.#outcome === "rolled back") void this.#runAndLog([hook], "A rollback hook failed");
    else (this.#rollbacks ??= []).push(hook);
  }

  /** Does the work, commits or rolls back, and cleans up. Extensions wrap all of that for a mutation. */
  run<T>(
    work: () => MaybePromise<T>,
    extensions: readonly Pick<AppExtension, "aroundMutation">[] | undefined = this.services?.extensions,
  ): MaybePromise<T> {
    if (this.kind === "query" || !extensions?.length) return this.#run(work);
    const [first, ...rest] = extensions;
    return first!.aroundMutation ? first!.aroundMutation(this, () => this.run(work, rest)) : this.run(work, rest);
  }

  #run<T>(work: () => MaybePromise<T>): MaybePromise<T> {
    let result: MaybePromise<T>;
    try {
      result = work();
    } catch (error) {
      result = Promise.reject(error);
    }
    if (!(result instanceof Promise)) return this.#succeed(result);
    return result.then((value) => this.#succeed(value), (error) => this.#finish<T>(Promise.reject(error)));
  }

  /** Most calls have nothing to commit and nothing to clean up. */
  #succeed<T>(result: T): MaybePromise<T> {
    if (this.#commits || this.hasCleanups || this.transaction) return this.#finish(result);
    this.#outcome = "committed";
    this.#cleanUp();
    return result;
  }

  #cleanUp(): Promise<void> | undefined {
    if (!this.whenSent || this.#outcome !== "committed") return this.end(CLEANUP_BUDGET_MS);
    void this.whenSent().catch((reason) => this.abort(reason)).then(() => this.end(CLEANUP_BUDGET_MS));
  }

  async #finish<T>(pending: MaybePromise<T>): Promise<T> {
    try {
      const result = await pending;
      if (this.transaction) {
        // Once the transaction has committed the call has succeeded, even if a hook then fails.
        await this.transaction.commit();
        this.#outcome = "committed";
        await runHooks(this.#commits ?? [], Infinity, (error) => this.#log().error("A commit hook failed", { error }));
      } else {
        for (const hook of this.#commits ?? []) await hook();
        // A hook may have sent the first statement.
        const transaction = this.transaction as UnitOfWork["transaction"];
        if (transaction) await transaction.commit();
      }
      this.#outcome = "committed";
      return result;
    } catch (error) {
      this.#outcome = "rolled back";
      await this.transaction?.rollback();
      if (this.#rollbacks) await this.#runAndLog(this.#rollbacks.reverse(), "A rollback hook failed");
      throw error;
    } finally {
      await this.#cleanUp();
    }
  }

  #runAndLog(hooks: readonly Hook[], message: string): Promise<void> {
    return runHooks(hooks, CLEANUP_BUDGET_MS, (error) => this.#log().error(message, { error }));
  }
}
