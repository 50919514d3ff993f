// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { assertRefused, mutationOf, object, variable } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { useDatabase } from "./database.ts";
import { Random } from "./random.ts";
import * as r from "./requests.ts";
import { randomData, relationshipsOf, serveTwins, type Store } from "./twins.ts";

Deno.test("SQL collections", async (t) => {
  await using database = await useDatabase("Postgres");
  const data = randomData(new Random(1), 200);
  const client = await serveTwins(data);
  const links = relationshipsOf("sql", "sql");
  const page = { ...r.select("id"), ...r.orderBy(r.desc("rank")), limit: 2 };

  /** Checks the answer against memory's, and gives the statements and the calls that it took. */
  async function cost(make: (store: Store) => object) {
    const expected = await client.ok("/query", make("memory"));
    database.statements.length = client.module.calls.length = 0;
    assert.deepEqual(await client.ok("/query", make("sql")), expected);
    return { statements: database.statements.length, calls: client.module.calls.length };
  }
  const from = (table: string, query: object, more = {}) => (store: Store) => (
    { ...r.request(`${table}_${store}`, query, relationshipsOf(store, store)), ...more }
  );

  await t.step("a filter across relationships, a sort, a page, aggregates and groups are one statement", async () => {
    const groups = { dimensions: [r.dimension("sold")], aggregates: { n: r.COUNT }, limit: 3 };
    const predicate = r.exists("owner", r.compare("rank", "_gt", 0));
    const query = { ...page, limit: 20, predicate, aggregates: { sum: r.aggregate("sum", "price") }, groups };
    assert.deepEqual(await cost(from("things", query)), { statements: 1, calls: 2 });
  });

  await t.step("each level of relationships is one statement, with a page for each row or without", async () => {
    for (const limit of [2, undefined]) {
      const things = r.related("things", { ...page, limit, fields: { owner: r.related("owner", r.select("name")) } });
      assert.deepEqual(await cost(from("owners", { ...r.orderBy(r.asc("id")), fields: { things } })), {
        statements: 3,
        calls: 2,
      });
    }
  });

  await t.step("variable sets add no statement", async () => {
    const variables = Array.from({ length: 500 }, (_, i) => ({ owner: i % 12 }));
    const predicate = r.compareWith("owner_id", "_eq", variable("owner"));
    const query = { ...page, predicate, fields: { owner: r.related("owner", r.select("id")) } };
    assert.deepEqual(await cost(from("things", query, { variables })), { statements: 2, calls: 2 });
    const byArgument = { variables, arguments: { owner: variable("owner") } };
    assert.deepEqual(await cost(from("things_of", page, byArgument)), { statements: 1, calls: 12 });
  });

  await t.step("a relationship by argument is a call for each value, and one statement", async () => {
    const query = { ...r.orderBy(r.asc("id")), fields: { things: r.related("things_of", page) } };
    assert.deepEqual(await cost(from("owners", query)), { statements: 2, calls: 1 + data.owners.length });
  });

  await t.step("rows in memory are filtered by related rows in SQL with one statement", async () => {
    const query = { ...page, predicate: r.exists("owner", r.not(r.isNull("name"))) };
    const mixed = (store: Store) => r.request("things_memory", query, relationshipsOf("memory", store));
    assert.deepEqual(await cost(mixed), { statements: 1, calls: 2 });
  });

  await t.step("values reach the database only as parameters", async () => {
    const text = "x'); drop table things; --";
    for (const operator of ["_eq", "_gt", "_like", "_icontains"]) {
      await cost(from("things", { ...page, predicate: r.compare("name", operator, text) }));
      assert.doesNotMatch(database.statements[0]!, /drop/i);
    }
  });

  await t.step("patterns that Postgres would read otherwise, or refuse, have memory's answer", async () => {
    const patterns = [["_regex", "a{01}"], ["_regex", "\\bb"], ["_icontains", "a".repeat(50_000)], [
      "_regex",
      "(((a?){10}){10}){10}b",
    ]];
    for (const [operator, pattern] of patterns) {
      await cost(from("things", { ...page, limit: 50, predicate: r.compare("name", operator!, pattern) }));
    }
  });

  await t.step("an expression that Postgres would be slow to compile is not sent to it", async () => {
    for (const pattern of ["((a?){30}){30}", "a{0,99}".repeat(9), "a?".repeat(400)]) {
      await cost(from("things", { ...page, predicate: r.compare("name", "_regex", pattern) }));
      assert.doesNotMatch(database.statements[0]!, / ~ /);
    }
  });

  await t.step("the widest and the deepest filters, and the longest patterns, are answered", async () => {
    const wide = r.or(...Array.from({ length: 9000 }, (_, i) => r.compare("id", "_eq", i * 2)));
    const wrap = (times: number, around: (inner: object) => object) =>
      Array.from({ length: times }).reduce<object>(around, r.compare("rank", "_gt", 0));
    const patterns = [["_ilike", "%a".repeat(500)], ["_ilike", "%".repeat(1000)], ["_like", "%_".repeat(500)], [
      "_regex",
      "a?".repeat(100),
    ]];
    const searches = patterns.map(([operator, pattern]) => r.compare("name", operator!, pattern));
    for (const predicate of [wide, wrap(250, r.not), wrap(250, (inner) => r.and(inner, r.and())), ...searches]) {
      await cost(from("things", { ...page, predicate }));
    }
  });

  await t.step("a list is searched for a column of a related row, chosen by the row itself", async () => {
    const chosen = r.hop("namesakes", r.compareWith("id", "_eq", { ...r.target("id"), scope: 1 }));
    const comparison = { type: "contains", value: r.target("name", [chosen]) };
    const predicate = { type: "array_comparison", column: r.target("tags"), comparison };
    const expected = data.things.filter(({ name, rank, tags }) =>
      name !== null && rank !== null && tags?.includes(name)
    );
    assert.ok(expected.length > 0);
    for (const store of ["memory", "sql"] as const) {
      const query = { predicate, ...r.orderBy(r.asc("id")) };
      assert.deepEqual(
        await r.idsOf(client, `things_${store}`, query, relationshipsOf(store, store)),
        expected.map(({ id }) => id),
      );
    }
  });

  await t.step("explain shows the statement and what is left for memory, and runs nothing", async () => {
    database.statements.length = 0;
    const explain = async (query: object) =>
      (await client.ok("/query/explain", r.request("things_sql", query, links))).details;
    const whole = await explain({ ...page, fields: { owner: r.related("owner", r.select("id")) } });
    assert.match(whole.sql, /from "things".* order by "_row"."rank" desc, "_row"."id" limit 2/);
    assert.equal(whole["in memory"], "nothing but encoding");
    assert.match(whole["subquery 1: sql"], /from "owners"/);
    const part = await explain({
      ...page,
      predicate: r.and(r.compare("rank", "_gt", 0), r.compare("name", "_regex", "\\bb")),
    });
    assert.match(part.sql, /"rank" > \$/);
    assert.equal(part["in memory"], "filter by name _regex ?\ntake 2");
    assert.deepEqual(database.statements, []);
  });

  await t.step("where refuses a predicate that SQL cannot run", async () => {
    const filter = r.compare("name", "_regex", "\\bb");
    assertRefused(await client.tryQuery("matching_sql", { filter }), 422, "name _regex");
  });

  await t.step("a relationship in a procedure's result sees what the procedure wrote", async () => {
    const { id } = data.things.find(({ owner_id }) => owner_id !== 3)!;
    const things = r.related("things", { ...r.select("id"), predicate: r.compare("id", "_eq", id) });
    const sent = { ...mutationOf("give", { id, owner: 3 }, object({ things })), collection_relationships: links };
    assert.deepEqual((await client.ok("/mutation", sent)).operation_results[0].result, { things: { rows: [{ id }] } });
  });

  await t.step("a query's plugins are applied to its rows, and withSchema stays in SQL", async () => {
    const plugged = await serveSource(`
      import type { Int } from "ndc-deno";
      import { database, type Select } from "ndc-deno/db";
      const db = database<{ owners: { id: Int } }>();
      const shift = {
        transformQuery: ({ node }: any) => node,
        transformResult: async ({ result }: any) => ({ rows: result.rows.map(({ id }: any) => ({ id: id + 100 })) }),
      };
      const owners = () => db().withSchema("public").selectFrom("owners").select("id");
      /** @collection */ export const plain = (): Select<{ id: Int }> => owners();
      /** @collection */ export const shifted = (): Select<{ id: Int }> => owners().withPlugin(shift);
    `);
    const among = { predicate: r.compare("id", "_in", [1, 102]) };
    assert.deepEqual(await r.idsOf(plugged, "shifted", among), [102]);
    assert.deepEqual(await r.idsOf(plugged, "plain", among), [1]);
    assert.match(database.statements.at(-1)!, /"public"."owners".* = any/);
  });

  const series = await serveSource(`
    import type { Int } from "ndc-deno";
    import { database, type Select, sql } from "ndc-deno/db";
    const db = database<{}>();
    /** @collection */
    export function series(count: Int): Select<{ id: Int }> {
      const table = sql<{ id: Int }>\`(select generate_series(1, \${count}::int) as id)\`;
      return db().selectFrom(table.as("series")).select("id").orderBy("id", "desc");
    }
  `);
  const ask = (count: number, query: object) => series.post("/query", r.request("series", query, {}, { count }));

  await t.step("with no order_by, rows keep the order of the function's query", async () => {
    assert.deepEqual((await ask(9, { ...r.select("id"), limit: 2 })).body[0].rows.map((row: any) => row.id), [9, 8]);
  });

  await t.step("a large result is parsed in parts, whatever white space its json has", async () => {
    const spaced = await serveSource(`
      import type { Int } from "ndc-deno";
      import { database, type Select, sql } from "ndc-deno/db";
      const table = sql<any>\`(select id, format(e'[%s, \\\\n 2, \\\\n 3]', id)::json as list from generate_series(1, 30000) as id)\`;
      /** @collection */
      export const rows = (): Select<{ id: Int; list: Int[] }> => database<{}>()().selectFrom(table.as("t")).selectAll() as any;
    `);
    const [{ rows }] = await spaced.ok("/query", r.request("rows", r.select("id", "list")));
    assert.deepEqual(rows, Array.from({ length: 30_000 }, (_, i) => ({ id: i + 1, list: [i + 1, 2, 3] })));
  });

  await t.step("past the row limit, a table can be counted but not fetched whole", async () => {
    assert.deepEqual((await ask(1_000_001, { aggregates: { n: r.COUNT } })).body, [{ aggregates: { n: 1_000_001 } }]);
    assertRefused(await ask(1_000_001, r.select("id")), 422, "series", "1000000");
  });
});
