// One backend per process, because `db()` and `createContext()` work without an app, and PGlite locks its folder.
import { resolve } from "node:path";
import { InternalServerError } from "../../library/errors.ts";
import { EmbeddedBackend } from "../embedded/embedded_backend.ts";
import { databaseUrl, dataDirectory, poolSize, postgresUrl } from "../environment.ts";
import type { DatabaseExtensionOptions } from "../extension.ts";
import type { DatabaseBackend } from "./backend.ts";
import { PostgresBackend } from "./postgres_backend.ts";

let current: DatabaseBackend | undefined;
const leases = new Set<DatabaseExtensionOptions>();

/** Connects on first use. */
export function sharedBackend(): DatabaseBackend {
  return current ??= createBackend([...leases].at(-1));
}

/** Keeps the backend for an app. Releasing the last lease closes it. */
export function leaseBackend(options: DatabaseExtensionOptions): () => Promise<void> {
  const lease = { ...options };
  leases.add(lease);
  return async () => {
    if (leases.delete(lease) && leases.size === 0) await closeDatabase();
  };
}

function createBackend(options?: DatabaseExtensionOptions): DatabaseBackend {
  if (!databaseUrl()) {
    return new EmbeddedBackend(resolve(dataDirectory()), options?.handoverMs);
  }
  const [url, size] = [postgresUrl(), poolSize()];
  if (!url) throw new InternalServerError("DATABASE_URL must start with postgres:// or postgresql://");
  if (!Number.isInteger(size) || size < 1) {
    throw new InternalServerError("NDC_DENO_POOL_SIZE must be a whole number from 1");
  }
  return new PostgresBackend(url, size);
}

/** Closes the database, so that a script or a test can end. The next statement opens it again. */
export async function closeDatabase(): Promise<void> {
  const closing = current;
  current = undefined;
  await closing?.close();
}
