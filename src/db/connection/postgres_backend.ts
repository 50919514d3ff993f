import pg from "pg";
import { runningMutation } from "../transactions/running_mutation.ts";
import { TypeCatalog } from "../values/type_catalog.ts";
import { type BackendConnection, type DatabaseBackend, databaseUnavailable, type TextResult } from "./backend.ts";
import { LockWatchdog } from "./lock_watchdog.ts";
import { describeParameters, runBatch } from "./postgres_batch.ts";
import { cancelRunningStatements } from "./postgres_cancel.ts";
import type { PostgresClient } from "./postgres_client.ts";
import { PostgresConnector } from "./postgres_connect.ts";
import { PostgresPool } from "./postgres_pool.ts";
import { type TextConnection, type TextStatement, TypedConnection } from "./typed_connection.ts";

/** Past this, the protocol's parameter count would overflow. */
const MAX_PARAMETERS = 65_535;

/** A Postgres server, through a pool of connections. */
export class PostgresBackend implements DatabaseBackend {
  readonly isEmbedded = false;
  readonly #catalog = new TypeCatalog();
  readonly #pool: PostgresPool;
  readonly #watchdog: LockWatchdog;

  constructor(url: string, size: number, warn: (message: string) => void) {
    const connector = new PostgresConnector(url, warn);
    this.#pool = new PostgresPool(() => connector.connect(), size);
    this.#watchdog = new LockWatchdog(() => this.#pool.hasWaiters, () => connector.connect());
  }

  async connect(signal?: AbortSignal): Promise<BackendConnection> {
    const pending = this.#pool.acquire(signal);
    this.#watchdog.watch();
    return new TypedConnection(this.#checkOut(await pending), this.#catalog);
  }

  close(): Promise<void> {
    return this.#pool.close();
  }

  #checkOut(client: PostgresClient): TextConnection {
    const running: { text: string; sentAt: number }[] = [];
    let isHeld = true;
    const send = async <T>(text: string, start: () => Promise<T>): Promise<T> => {
      if (!isHeld) throw databaseUnavailable("the connection was released");
      running.push({ text, sentAt: performance.now() });
      try {
        return await start();
      } catch (error) {
        // 080 is a connection failure (08P01 is a malformed statement), and 57P a shutdown.
        if (error instanceof pg.DatabaseError && !/^(?:080|57P)/.test(error.code ?? "")) {
          // The stack should lead to the caller, not to the socket.
          Error.captureStackTrace(error);
          throw error;
        }
        client.isBroken = true;
        throw databaseUnavailable(error);
      } finally {
        running.shift();
      }
    };
    const endCheckout = (): boolean => {
      if (checkout) this.#watchdog.checkouts.delete(checkout);
      const wasHeld = isHeld;
      isHeld = false;
      return wasHeld;
    };
    const cancel = (): void => {
      if (!endCheckout()) return;
      // A late cancel could hit another caller's statement, so the connection is discarded.
      client.isBroken = true;
      void cancelRunningStatements(client, () => running.length > 0).finally(() => this.#pool.release(client));
    };
    const unit = runningMutation.getStore();
    const checkout = unit && { unit, client, running, cancel };
    if (checkout) this.#watchdog.checkouts.add(checkout);
    return {
      sessionSetup: client.sessionSetup,
      maxParameters: MAX_PARAMETERS,
      execute: (statement) => send(statement.text, () => execute(client, statement)),
      executeBatch: (opening, statement) =>
        send(statement.text, async () => [await runBatch(client, opening, statement)]),
      describeParameters: (text) => send(text, () => describeParameters(client, text)),
      cancel,
      release: () => void (endCheckout() && this.#pool.release(client)),
    };
  }
}

function execute(client: pg.Client, { text, values }: TextStatement): Promise<TextResult[]> {
  return new Promise((resolve, reject) => {
    const callback = (error: Error | null, results: TextResult | TextResult[]): void =>
      error ? reject(error) : resolve(Array.isArray(results) ? results : [results]);
    client.query(new pg.Query({ text, values, rowMode: "array", callback } as pg.QueryConfig));
  });
}
