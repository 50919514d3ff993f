// Where a library or a standard says one thing and it is easy to do another.
import assert from "node:assert/strict";
import { database, sql } from "../../src/db/mod.ts";
import { useDatabase } from "../collections/database.ts";

for (const kind of ["PGlite", "Postgres"] as const) {
  Deno.test(`on ${kind}, affected rows are those of the last statement, and only of one that writes`, async () => {
    await using _ = await useDatabase(kind);
    const db = database({});
    const affected = async (text: string) => (await sql.raw(text).execute(db())).numAffectedRows;
    assert.equal(await affected("create table t as select generate_series(1, 3) as n"), undefined);
    assert.equal(await affected("insert into t values (4), (5); delete from t where n = 1"), 1n);
    assert.equal(await affected("update t set n = 0 where n > 9"), 0n);
    assert.equal(await affected("select * from t"), undefined);
  });
}
