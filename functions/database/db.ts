import type { Context } from "ndc-deno";
import { database, sql } from "ndc-deno/db";
import { migrations } from "./migrations.ts";
import type { Tables } from "./tables.ts";

/** Nothing opens until the first statement. With a procedure's `Context`, all statements are one transaction. */
export const db = database<Tables>({ migrations });

/** Waits for every other transaction that has taken the lock of this name, in any replica. */
export async function lock(ctx: Context, ...name: (string | number)[]): Promise<void> {
  await sql`select pg_advisory_xact_lock(hashtextextended(${JSON.stringify(name)}, 0))`.execute(db(ctx));
}
