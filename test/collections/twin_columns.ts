// deno-lint-ignore-file no-explicit-any
// A collection that executes its query must answer as one that leaves it to Postgres.
import assert from "node:assert/strict";
import { assertRefused, variable } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import * as r from "./requests.ts";

const uuid = (digit: string) => `${digit.repeat(8)}-0000-4000-8000-00000000000a`;

/** By Postgres type: its values in ascending order, and other spellings of the second. */
const COLUMNS: Record<string, [values: string[], sameAsSecond: string[]]> = {
  rank: [["low", "medium", "high", "urgent"], ["medium"]],
  uuid: [["0", "a", "b", "f"].map(uuid), [uuid("A")]],
  citext: [["ada", "Bob", "cy", "Di"], ["bOB"]],
  "char(4)": [["AK", "CA", "NY", "ak"], ["CA"]],
  interval: [
    ["-1 day +02:00:00.5", "36 hours", "9 days", "1 mon", "31 days", "1 year", "362 days", "100000 hours"],
    ["1 day 12:00", "P1DT12H", "1.5 days", "2160 minutes", "2 days -12:00:00"],
  ],
  inet: [
    ["9.0.0.1", "10.0.0.9", "10.0.0.10", "10.1.0.0/16", "10.1.9.9/16", "10.1.0.1", "::1", "::ffff:1.2.3.4", "a::/16"],
    ["10.0.0.9/32"],
  ],
  cidr: [["9.0.0.0/8", "2001:db8::/32", "2001:db8::/48", "fe80::/10"], ["2001:0DB8:0::/32"]],
  time: [["00:00", "09:00", "09:00:00.5", "24:00"], ["9:00", "09:00:00.000"]],
  macaddr: [["08:00:2b:01:02:03", "0a:00:2b:01:02:03", "f0:00:00:00:00:00"], ["0A:00:2B:01:02:03"]],
  "bit(2)": [["00", "01", "10"], ["01"]],
  timestamptz: [
    ["0044-03-15 12:00Z BC", "2021-01-01 00:00:00.1234Z", "2021-01-01 00:00:00.123401Z", "12345-01-01 00:00Z"],
    ["2021-01-01T02:00:00.123400+02:00"],
  ],
  timestamp: [["1999-12-31 23:00", "2021-01-01 00:00:00.000001", "2021-01-01 00:00:01"], [
    "2021-01-01 00:00:00.000001",
  ]],
};

const SOURCE = `
  import type { Context, Int } from "ndc-deno";
  import { database, type Select, sql } from "ndc-deno/db";
  interface Row { id: Int; value: string }
  const db = database<any>();
  /** @internal */
  export const run = (text: string) => sql.raw(text).execute(db());
  /** @collection */
  export const pushed = (table: string): Select<Row> => db().selectFrom(table).selectAll() as any;
  /** @collection */
  export async function executed(table: string, ctx: Context): Promise<Row[]> {
    if (table !== "twin interval") return await db(ctx).selectFrom(table).selectAll().execute() as any;
    // As Drizzle does, read an interval as text.
    const types = { getTypeParser: (oid: number) => oid === 23 ? Number : String };
    return (await db.pool(ctx).query({ text: 'select * from "twin interval"', types } as any)).rows as any;
  }
  /** @collection */
  export const keys = (value: string): { value: string }[] => [{ value }];
`;

export async function checkTwinColumns(t: Deno.TestContext, kind: "PGlite" | "Postgres") {
  const client = await serveSource(SOURCE);
  const create = (type: string, values: string[], name = type) =>
    client.module.run(`create table "twin ${name}" (id int, value ${type});
      insert into "twin ${name}" values ${values.map((value, i) => `(${i + 1}, '${value}')`).toReversed()}`);
  const request = (collection: string, type: string, query: object) =>
    r.request(collection, { ...r.select("id"), ...query }, {}, { table: `twin ${type}` });
  const ask = async (...args: Parameters<typeof request>) => (await client.ok("/query", request(...args)))[0];
  const idsIn = ({ rows }: any) => rows.map(({ id }: any) => id);
  const ids = async (collection: string, type: string, operator: string, value: unknown) =>
    idsIn(await ask(collection, type, { predicate: r.compare("value", operator, value), ...r.orderBy(r.asc("id")) }));
  await client.module.run("create type rank as enum ('low', 'medium', 'high', 'urgent')");
  if (kind === "Postgres") await client.module.run("create extension citext");

  for (const [type, [values, spellings]] of Object.entries(COLUMNS)) {
    // The embedded database has no extensions.
    if (type === "citext" && kind === "PGlite") continue;
    await t.step(`${type} compares by its type, whether or not the query was executed`, async () => {
      await create(type, values);
      const all = values.map((_, i) => i + 1);
      for (const collection of ["pushed", "executed"]) {
        const { rows, aggregates } = await ask(collection, type, {
          ...r.select("id", "value"),
          ...r.orderBy(r.asc("value")),
          aggregates: { max: r.aggregate("max", "value") },
        });
        assert.deepEqual([idsIn({ rows }), aggregates.max], [all, rows.at(-1).value], collection);
        for (const value of spellings) {
          assert.deepEqual(await ids(collection, type, "_gt", value), all.slice(2), `${collection} ${value}`);
          assert.deepEqual(await ids(collection, type, "_eq", value), [2], `${collection} ${value}`);
        }
        // Every value that either collection gives finds its own row, and no other, in both.
        for (const other of type === "char(4)" ? [collection] : ["pushed", "executed"]) {
          const query = { predicate: r.compareWith("value", "_eq", variable("v")) };
          const variables = rows.map(({ value }: any) => ({ v: value }));
          const sets = await client.ok("/query", { ...request(other, type, query), variables });
          assert.deepEqual(sets.map(idsIn), all.map((id) => [id]), `${collection} to ${other}`);
        }
        const join = r.relationship("array", collection, { value: "value" });
        const links = { to: { ...join, arguments: { table: { type: "literal", value: `twin ${type}` } } } };
        const fields = { to: r.related("to", r.select("id")) };
        const [joined] = await client.ok("/query", r.request("keys", { fields }, links, { value: spellings[0] }));
        assert.deepEqual(idsIn(joined.rows[0].to), [2], collection);
      }
    });
  }

  await t.step("a timestamp that is declared as a string keeps its microseconds, and takes a prefix", async () => {
    const second = { ...r.select("value"), predicate: r.compare("id", "_eq", 2) };
    assert.deepEqual((await ask("pushed", "timestamptz", second)).rows, [{ value: "2021-01-01 00:00:00.1234+00" }]);
    assert.deepEqual((await ask("executed", "timestamptz", second)).rows, [{ value: "2021-01-01T00:00:00.123400Z" }]);
    for (const collection of ["pushed", "executed"]) {
      assert.deepEqual(await ids(collection, "timestamp", "_gte", "2021"), [2, 3]);
      assert.deepEqual(await ids(collection, "timestamp", "_lt", "2000-01"), [1]);
    }
  });

  await t.step("infinity equals itself", async () => {
    for (const type of ["timestamptz", "date"]) {
      await create(type, ["-infinity", "infinity"], `endless ${type}`);
      assert.deepEqual(await ids("pushed", `endless ${type}`, "_eq", "infinity"), [2]);
    }
  });

  await t.step("what only Postgres can compare is refused for executed rows, which can still be read", async () => {
    await create("int4range", ["[9,10)", "[10,11)"]);
    assert.deepEqual(await ids("pushed", "int4range", "_gt", "[9,10)"), [2]);
    assert.deepEqual(idsIn(await ask("executed", "int4range", r.select("id", "value"))), [2, 1]);
    for (const [type, value] of [["int4range", "[9,10)"], ["interval", "1 decade"]] as const) {
      const query = { predicate: r.compare("value", "_gt", value) };
      assertRefused(await client.post("/query", request("executed", type, query)), 422, type);
    }
  });
}
