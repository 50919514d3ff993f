import type { EmbeddedBackend } from "../../db/embedded/embedded_backend.ts";
import type { StatementResult } from "../../db/connection/backend.ts";
import { declareMigrations, ensureMigrated } from "../../db/migrations.ts";
import { sharedBackend } from "../../db/connection/shared_backend.ts";
import { runStandalone } from "../../db/transactions/transaction.ts";
import { STORE_MIGRATIONS } from "./migrations.ts";

/** Must run before the first statement of a transaction that writes to the store. */
export const declareStore = (): void => declareMigrations(STORE_MIGRATIONS);

/** Repeats a statement for as long as the database is unavailable. */
export type RetryStatement = <T>(work: () => Promise<T>) => Promise<T>;

/** Runs one statement outside any transaction. */
export async function queryStore(text: string, ...values: unknown[]): Promise<StatementResult["rows"]> {
  declareStore();
  await ensureMigrated();
  return (await runStandalone(sharedBackend(), { text, values }, false)).rows;
}

/** False if the embedded database does not exist yet, so that reads need not create it. */
export function hasDatabase(): boolean {
  if (!sharedBackend().isEmbedded) return true;
  try {
    return Deno.statSync(`${(sharedBackend() as EmbeddedBackend).folder}/lock`).isFile;
  } catch {
    return false;
  }
}

/** The default time zone of the database, if it has this table and so is the one that Hasura's trigger fired in. */
export async function findTableTimeZone(schema: string, table: string): Promise<string | undefined> {
  if (sharedBackend().isEmbedded) return undefined;
  const [row] = await queryStore(
    `select reset_val from pg_settings where name = 'TimeZone' and exists (
       select from pg_class join pg_namespace as space on space.oid = relnamespace
       where nspname::text = $1 and relname::text = $2)`,
    ...[schema, table].map((name) => String(name).replaceAll("\0", "")),
  );
  return row?.reset_val as string | undefined;
}
