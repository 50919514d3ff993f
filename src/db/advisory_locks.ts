import { type Locks, Mutexes, type Release } from "../runtime/mutexes.ts";
import { PostgresBackend } from "./connection/postgres_backend.ts";

/**
 * `@mutex` across replicas, by Postgres's advisory locks. Callers queue in this process first, so each name takes one
 * connection at most. The pool is separate, so that a holder never needs a connection that a waiter has.
 */
export class AdvisoryLocks implements Locks {
  readonly #local = new Mutexes();
  readonly #postgres: PostgresBackend;

  constructor(url: string, names: number, warn: (message: string) => void) {
    this.#postgres = new PostgresBackend(url, names * 2, warn);
  }

  close(): Promise<void> {
    return this.#postgres.close();
  }

  async acquire(name: string, signal: AbortSignal): Promise<Release> {
    const unlock = await this.#local.acquire(name, signal);
    const connection = await this.#postgres.connect(signal).catch((error) => (unlock(), Promise.reject(error)));
    signal.addEventListener("abort", connection.cancel, { once: true });
    try {
      await Promise.all([
        connection.query({
          text:
            "begin; set local idle_in_transaction_session_timeout = 0; set local statement_timeout = 0; set local lock_timeout = 0",
        }),
        connection.query({
          text: "select pg_advisory_xact_lock(hashtextextended($1, 0))",
          values: [`ndc-deno mutex ${name}`],
        }),
      ]);
      signal.throwIfAborted();
    } catch (error) {
      connection.cancel();
      unlock();
      throw signal.aborted ? signal.reason : error;
    } finally {
      signal.removeEventListener("abort", connection.cancel);
    }
    return () =>
      void connection.query({ text: "rollback" }).then(connection.release, connection.cancel).finally(unlock);
  }
}
