// The application, and a way for tests to reach an embedded database, which only its own process can open.
import type { Context } from "ndc-deno";
import { sql } from "ndc-deno/db";
import { db } from "../../../functions/database/db.ts";

export * from "../../../functions/index.ts";
export { expireCoordinates } from "../../../functions/places/expiry.ts";

/** @roles admin */
export async function runSql(text: string, ctx: Context): Promise<unknown> {
  return JSON.parse(JSON.stringify((await sql.raw(text).execute(db(ctx))).rows));
}
