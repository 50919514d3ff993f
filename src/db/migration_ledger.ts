import pg from "pg";
import { InternalServerError } from "../library/errors.ts";
import type { DatabaseTransaction } from "./transactions/transaction.ts";

/** The table that lists applied migrations. Its name carries the version of its format. */
export const LEDGER = "ndc_deno_migrations_v1";

/** The comment by which a ledger outside the search path is found. Any other there may be another application's. */
const OUTSIDE_SEARCH_PATH = "ndc-deno: used by roles that cannot create tables in their search path";

const FIND = `
  select relnamespace::regnamespace::text as schema,
    has_schema_privilege(relnamespace, 'usage') and has_table_privilege(oid, 'select') as "isReadable",
    pg_table_is_visible(oid) or obj_description(oid, 'pg_class') is not distinct from '${OUTSIDE_SEARCH_PATH}' as "isOurs"
  from pg_class where relname = '${LEDGER}' order by pg_table_is_visible(oid) desc, oid`;

/** The schemas that can take a new table, the most suitable first. */
const WRITABLE_SCHEMAS = `
  select oid::regnamespace::text as schema, nspname = any(current_schemas(false)) as "isInPath"
  from pg_namespace
  where nspname !~ '^(pg_|information_schema$)' and has_schema_privilege(oid, 'usage') and has_schema_privilege(oid, 'create')
  order by array_position(current_schemas(false) || array['ndc_deno', 'ndc_deno_events']::name[], nspname), nspname`;

/** Finds or creates the ledger, and returns its qualified name. The caller holds the migration lock. */
export async function openLedger(transaction: DatabaseTransaction): Promise<string> {
  const read = async (text: string): Promise<Record<string, unknown>[]> => (await transaction.query({ text })).rows;
  const ledgers = await read(FIND);
  const found = ledgers.find(({ isOurs, isReadable }) => isOurs && isReadable);
  if (found) return `${found.schema}.${LEDGER}`;

  const [writable] = await read(WRITABLE_SCHEMAS);
  const [{ user, database, mayCreate } = {}] = await read(
    `select current_user as user, current_database() as database, has_database_privilege(current_database(), 'create') as "mayCreate"`,
  );
  const role = pg.escapeIdentifier(user as string);
  // A second ledger would run every migration again.
  const hidden = ledgers.find(({ isOurs, schema }) => !writable?.isInPath && (isOurs || schema === "public"));
  if (hidden) {
    throw new InternalServerError(
      `The database user cannot read the list of applied migrations. Run: grant usage on schema ${hidden.schema} to ${role}; grant select, insert on ${hidden.schema}.${LEDGER} to ${role}`,
    );
  }
  let schema = writable?.schema;
  if (!writable?.isInPath && schema !== "ndc_deno" && mayCreate) {
    await read(`create schema ${schema = "ndc_deno"}`);
  } else if (!schema) {
    throw new InternalServerError(
      `The database user may not create a table or a schema in "${database}", and migrations need one table. Run: create schema ndc_deno authorization ${role}`,
    );
  }
  const table = `${schema}.${LEDGER}`;
  await read(`create table ${table} (name text primary key, applied_at timestamptz not null default now())`);
  if (!writable?.isInPath) await read(`comment on table ${table} is '${OUTSIDE_SEARCH_PATH}'`);
  return table;
}
