import { database, sql } from "../../src/db/mod.ts";
import { useDatabase } from "../collections/database.ts";
import { checkTwinColumns } from "../collections/twin_columns.ts";
import { serveSource } from "../support/in_process.ts";
import { checkRoundTrips } from "./round_trips.ts";
import { checkPool, checkRowLevelSecurity, checkSettings, TENANT_FUNCTIONS, TENANT_SCHEMA } from "./tenants.ts";

for (const kind of ["Postgres", "PGlite"] as const) {
  Deno.test(`values, settings, constraints and db.pool() on ${kind}`, async (t) => {
    await using _ = await useDatabase(kind);
    await checkRoundTrips(t);
    await checkTwinColumns(t, kind);
    await sql.raw(TENANT_SCHEMA).execute(database()());
    const client = await serveSource(TENANT_FUNCTIONS);
    await checkRowLevelSecurity(t, client);
    await checkSettings(t, client);
    await checkPool(t, client);
  });
}
