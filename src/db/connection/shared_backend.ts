// One backend per process, because `db()` and `createContext()` work without an app, and PGlite locks its folder.
import { resolve } from "node:path";
import { InternalServerError } from "../../library/errors.ts";
import { EmbeddedBackend } from "../embedded/embedded_backend.ts";
import { databaseUrl, dataDirectory, poolSize, postgresUrl } from "../environment.ts";
import type { DatabaseBackend } from "./backend.ts";
import { PostgresBackend } from "./postgres_backend.ts";

export interface BackendOptions {
  /** In watch mode: how long to wait for the previous process to release the embedded database. */
  readonly handoverMs?: number;
  warn(message: string): void;
  onEmbeddedOpen?(folder: string): void;
}

let current: DatabaseBackend | undefined;
const leases = new Set<BackendOptions>();

/** Connects on first use. */
export function sharedBackend(): DatabaseBackend {
  return current ??= createBackend([...leases].at(-1) ?? { warn: withoutRepeats(console.warn) });
}

/** Keeps the backend for an app. Releasing the last lease closes it. */
export function leaseBackend(options: BackendOptions): () => Promise<void> {
  const lease = { ...options };
  leases.add(lease);
  return async () => {
    if (leases.delete(lease) && leases.size === 0) await closeDatabase();
  };
}

function createBackend({ handoverMs, warn, onEmbeddedOpen }: BackendOptions): DatabaseBackend {
  if (!databaseUrl()) {
    const folder = resolve(dataDirectory());
    return new EmbeddedBackend(folder, handoverMs, () => onEmbeddedOpen?.(folder));
  }
  const [url, size] = [postgresUrl(), poolSize()];
  if (!url) throw new InternalServerError("DATABASE_URL must start with postgres:// or postgresql://");
  if (!Number.isInteger(size) || size < 1) {
    throw new InternalServerError("NDC_DENO_POOL_SIZE must be a whole number from 1");
  }
  return new PostgresBackend(url, size, warn);
}

/** Drops a message that has already been logged. */
export function withoutRepeats(log: (message: string) => void): (message: string) => void {
  const logged = new Set<string>();
  return (message) => void (logged.has(message) || (logged.add(message), log(message)));
}

/** Closes the database, so that a script or a test can end. The next statement opens it again. */
export async function closeDatabase(): Promise<void> {
  const closing = current;
  current = undefined;
  await closing?.close();
}
