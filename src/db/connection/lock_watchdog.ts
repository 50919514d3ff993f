import { ServiceUnavailable } from "../../library/errors.ts";
import type { UnitOfWork } from "../../runtime/unit_of_work.ts";
import type { PostgresClient } from "./postgres_client.ts";

const CHECK_INTERVAL_MS = 1000;
/** Most waits for a lock are far shorter, and are left to finish. */
const MIN_WAIT_MS = 2000;

/** A connection that a mutation has checked out. */
export interface MutationCheckout {
  readonly unit: UnitOfWork;
  readonly client: PostgresClient;
  /** The statements that have been sent and not answered, oldest first. */
  readonly running: readonly { readonly text: string; readonly sentAt: number }[];
  cancel(): void;
}

/**
 * A mutation runs to its end even if its caller leaves. But when such mutations wait for a lock, and other calls wait
 * for their connections, one locked row would stop every call. They are then rolled back.
 */
export class LockWatchdog {
  readonly checkouts = new Set<MutationCheckout>();
  #isWatching = false;

  constructor(private readonly isPoolFull: () => boolean, private readonly connect: () => Promise<PostgresClient>) {}

  /** Checks at intervals for as long as the pool is full. */
  watch(): void {
    if (this.#isWatching || !this.isPoolFull()) return;
    this.#isWatching = true;
    setTimeout(async () => {
      if (this.isPoolFull()) await this.#cancelAbandoned();
      this.#isWatching = false;
      this.watch();
    }, CHECK_INTERVAL_MS).unref();
  }

  async #cancelAbandoned(): Promise<void> {
    const suspects = [...this.checkouts].filter(({ unit, running: [oldest] }) =>
      oldest && performance.now() - oldest.sentAt >= MIN_WAIT_MS && !unit.outcome && unit.isCallerGone
    ).map((checkout) => ({ checkout, statement: checkout.running[0]! }));
    if (suspects.length === 0) return;
    // If the server or its pooler has no connection left to say which are blocked, all count as blocked.
    const blocked = await this.#readBlocked().catch(() => undefined);
    for (const { checkout, statement } of suspects) {
      const { processID } = checkout.client as unknown as { processID: number };
      // Behind a pooler the process id is made up, so the text is compared too. Postgres may have truncated it.
      const isBlocked = blocked?.some(({ pid, query }) =>
        Number(pid) === processID || query && statement.text.startsWith(query)
      ) ?? true;
      if (!isBlocked || checkout.running[0] !== statement) continue;
      checkout.unit.abort(
        new ServiceUnavailable(
          "The mutation was rolled back: its caller had disconnected, it was waiting for a lock, and the connection pool was full",
        ),
      );
      checkout.cancel();
    }
  }

  async #readBlocked(): Promise<{ pid: string; query: string | null }[]> {
    const client = await this.connect();
    const text = "select pid, query from pg_catalog.pg_stat_activity where wait_event_type = 'Lock'";
    const query = { text, query_timeout: MIN_WAIT_MS };
    return (await client.query(query).finally(() => void client.end())).rows;
  }
}
