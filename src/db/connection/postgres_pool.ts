import { ServiceUnavailable } from "../../library/errors.ts";
import { CONNECT_TIMEOUT_MS, databaseUnavailable, unlessAborted } from "./backend.ts";
import type { PostgresClient } from "./postgres_client.ts";

const IDLE_TIMEOUT_MS = 10_000;

/**
 * A connection pool. Unlike `pg.Pool`, it can try several hosts for one connection, drops a waiter that is cancelled,
 * and tells a full pool from a server that does not answer. Idle connections do not keep the process alive.
 */
export class PostgresPool {
  /** The most recently used is last, and is taken first, so that spare ones time out. */
  readonly #idle: { readonly client: PostgresClient; readonly timer: NodeJS.Timeout }[] = [];
  readonly #waiters = new Set<(client: PostgresClient | Promise<PostgresClient>) => void>();
  /** Connections that are idle, checked out or being opened. */
  #size = 0;
  #opening = 0;
  #closed: PromiseWithResolvers<void> | undefined;

  constructor(private readonly open: () => Promise<PostgresClient>, private readonly maxSize: number) {}

  get hasWaiters(): boolean {
    return this.#waiters.size > 0;
  }

  acquire(signal?: AbortSignal): PostgresClient | Promise<PostgresClient> {
    signal?.throwIfAborted();
    if (this.#closed) throw databaseUnavailable("it was closed");
    for (let idle; (idle = this.#idle.pop());) {
      clearTimeout(idle.timer);
      if (!idle.client.isBroken) return setKeepsAlive(idle.client, true);
      this.#discard(idle.client);
    }
    const pending = this.#size < this.maxSize ? this.#grow() : this.#wait(signal);
    return unlessAborted(pending, signal, (late) => this.release(late));
  }

  release(client: PostgresClient): void {
    if (client.isBroken || this.#closed) return this.#discard(client);
    const [waiter] = this.#waiters;
    if (waiter) return waiter(client);
    const timer = setTimeout(() => {
      this.#idle.splice(this.#idle.findIndex((idle) => idle.client === client), 1);
      this.#discard(client);
    }, IDLE_TIMEOUT_MS).unref();
    this.#idle.push({ client: setKeepsAlive(client, false), timer });
  }

  /** Resolves once every connection has been released. */
  close(): Promise<void> {
    this.#closed ??= Promise.withResolvers();
    for (const waiter of this.#waiters) waiter(Promise.reject(databaseUnavailable("it was closed")));
    for (const { client, timer } of this.#idle.splice(0)) {
      clearTimeout(timer);
      this.#discard(client);
    }
    if (this.#size === 0) this.#closed.resolve();
    return this.#closed.promise;
  }

  async #grow(): Promise<PostgresClient> {
    this.#size++;
    this.#opening++;
    try {
      return await this.open();
    } catch (error) {
      this.#shrink();
      throw error;
    } finally {
      this.#opening--;
    }
  }

  #discard(client: PostgresClient): void {
    void client.end();
    this.#shrink();
  }

  #shrink(): void {
    if (--this.#size === 0) this.#closed?.resolve();
    const [waiter] = this.#waiters;
    waiter?.(this.#grow());
  }

  #wait(signal: AbortSignal | undefined): Promise<PostgresClient> {
    return new Promise((resolve) => {
      const waiter = (client: PostgresClient | Promise<PostgresClient>): void => {
        this.#waiters.delete(waiter);
        clearTimeout(timer);
        signal?.removeEventListener("abort", abort);
        resolve(client);
      };
      const abort = (): void => waiter(Promise.reject(signal!.reason));
      const timer = setTimeout(() => waiter(Promise.reject(this.#timeoutError())), CONNECT_TIMEOUT_MS);
      signal?.addEventListener("abort", abort);
      this.#waiters.add(waiter);
    });
  }

  #timeoutError(): ServiceUnavailable {
    if (this.#opening === this.#size) return databaseUnavailable("timeout expired while connecting");
    return new ServiceUnavailable(
      `The database connection pool is full: this call waited ${CONNECT_TIMEOUT_MS} ms for one of its ${this.maxSize} connections. Look for slow statements or long transactions, or raise NDC_DENO_POOL_SIZE`,
    );
  }
}

function setKeepsAlive(client: PostgresClient, keepsAlive: boolean): PostgresClient {
  (client as unknown as Record<"ref" | "unref", () => void>)[keepsAlive ? "ref" : "unref"]();
  return client;
}
