// A process has one database. It is kept here and not passed in, because any module may import `ndc-deno/db`.
import { AsyncLocalStorage } from "node:async_hooks";
import { resolve } from "node:path";
import { attachments } from "../../runtime/attachments.ts";
import type { UnitOfWork } from "../../runtime/unit_of_work.ts";
import { InternalServerError } from "../../library/errors.ts";
import { EmbeddedBackend } from "../embedded/embedded_backend.ts";
import type { DatabaseBackend } from "./backend.ts";
import { PostgresBackend } from "./postgres_backend.ts";

const DEFAULT_POOL_SIZE = 10;

let current: DatabaseBackend | undefined;

/** The mutation that the running code is a part of. Only the embedded database asks. */
export const runningMutation: AsyncLocalStorage<UnitOfWork> = new AsyncLocalStorage();

export const databaseUrl = (): string | undefined => Deno.env.get("DATABASE_URL")?.trim() || undefined;

/** It connects to nothing until it is asked for a connection. */
export function sharedBackend(): DatabaseBackend {
  return current ??= createBackend();
}

function createBackend(): DatabaseBackend {
  const url = databaseUrl();
  if (!url) return new EmbeddedBackend(resolve(Deno.env.get("NDC_DENO_DATA_DIR") || ".data"), attachments.handoverMs);
  if (!/^postgres(?:ql)?:\/\//i.test(url)) {
    throw new InternalServerError("DATABASE_URL must start with postgres:// or postgresql://");
  }
  const size = Number(Deno.env.get("NDC_DENO_POOL_SIZE") || DEFAULT_POOL_SIZE);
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

attachments.closers.add(closeDatabase);
attachments.aroundMutation = (unit, work) => runningMutation.run(unit, work);
