// deno-lint-ignore-file no-explicit-any
// Collections whose rows have been read from the database before the query runs.
import assert from "node:assert/strict";
import { assertRefused, variable } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { useDatabase } from "./database.ts";
import * as r from "./requests.ts";

const SCHEMA =
  `create table orders (id int, total numeric(12, 2), totals numeric[], big int8, fee money, at timestamptz);
  insert into orders select id, total, array[total], total, total * 100,
    timestamptz '2024-01-01 00:00Z' + id * interval '1 hour' from (values (1, 9.5), (2, 100), (3, 20.1)) as t(id, total)`;

Deno.test("rows that a collection has read", async (t) => {
  await using _ = await useDatabase("Postgres");
  const client = await serveSource(`
    import type { Context, Int } from "ndc-deno";
    import { database, type Select, sql } from "ndc-deno/db";
    interface Order { id: Int; total: string; totals: string[]; big: string; fee: string; at: string }
    type Total = { id: Int; total: string };
    const db = database<{ orders: Order }>({ migrations: { 1: ${JSON.stringify(SCHEMA)} } });
    const all = (ctx?: Context) => db(ctx).selectFrom("orders").selectAll();
    const plugin = { transformQuery: ({ node }: any) => node, transformResult: async ({ result }: any) => structuredClone(result) };
    /** @collection */
    export const executed = (ctx: Context): Promise<Order[]> => all(ctx).execute();
    /** @collection */
    export const withPlugin = (): Select<Order> => all().withPlugin(plugin);
    /** @collection */
    export const filtered = async (): Promise<Total[]> => (await all().execute()).filter(({ id }) => id < 3);
    /** @collection */
    export const renamed = async (): Promise<Total[]> =>
      (await db().selectFrom("orders").select(["id", "total as due"]).execute()).map(({ id, due }) => ({ id, total: due }));
    /** @collection */
    export async function* streamed(): AsyncGenerator<Order> { yield* all().stream(); }
    /** @collection */
    export const many = async (): Promise<Total[]> =>
      (await sql<Total>\`select n as id, (n / 10.0)::numeric(9, 2) as total from generate_series(1, 501) n\`.execute(db())).rows.slice(1);
    /** @collection */
    export const asText = (): Promise<Total[]> =>
      db().selectFrom("orders").select(["id", "total as exact", sql<string>\`total::text\`.as("total")]).execute();
    /** @collection */
    export const unrelated = async (): Promise<Total[]> =>
      (await db().selectFrom("orders").select("total as due").execute(), [{ id: 1, total: "9" }, { id: 2, total: "101" }]);
    const dues = () => db().selectFrom("orders").select(["id", "total as due"]).execute();
    const mapped = async (map: (total: string) => string) => (await all().execute()).map(({ id, total }) => ({ id, total: map(total) }));
    /** @collection */
    export const renamedAndFiltered = async (): Promise<Total[]> =>
      (await dues()).filter(({ id }) => id < 3).map(({ id, due }) => ({ id, total: due }));
    /** @collection */
    export const renamedTail = async (): Promise<Total[]> =>
      (await sql<{ n: Int; due: string }>\`select n, n / 10.0 as due from generate_series(1, 501) n\`.execute(db())).rows
        .slice(400).map(({ n, due }) => ({ id: n, total: due }));
    /** @collection */
    export const reformatted = async (): Promise<Total[]> => (await dues()).map(({ id, due }) => ({ id, total: String(Number(due)) }));
    /** @collection */
    export const computed = (): Promise<Total[]> => mapped((total) => (Number(total) * 1.2).toFixed(2));
    /** @collection */
    export const fromJson = async (): Promise<Total[]> =>
      (await sql<{ rows: any[] }>\`select json_agg(orders) as rows from orders\`.execute(db())).rows[0].rows
        .map(({ id, total }) => ({ id, total: String(total) }));
    let cache: Promise<Order[]> | undefined;
    /** @collection */
    export const cached = (): Promise<Order[]> => cache ??= all().execute();
    /** @collection */
    export const nested = async (): Promise<{ id: Int; lines: Total[] }[]> =>
      (await all().execute()).map((order) => ({ id: order.id, lines: [order] }));
    /** @collection */
    export const mixed = (): Promise<Total[]> => mapped((total) => total === "20.10" ? "n/a" : total);
    /** @collection */
    export const fromCents = async (): Promise<Total[]> =>
      (await db().selectFrom("orders").select(["id", "big as total"]).execute())
        .map(({ id, total }) => ({ id, total: (Number(total) * 0.99).toFixed(2) }));
    /** @collection */
    export const textOrNumber = async (): Promise<Total[]> =>
      (await db().selectFrom("orders").select(["id", "total as due", sql<string>\`total::text\`.as("label")]).execute())
        .map(({ id, due }) => ({ id, total: due }));
    /** @collection */
    export const besideIds = async (): Promise<Total[]> =>
      (await sql<{ id: Int; label: string }>\`select n as id, (array['9', '100'])[least(n, 2)] as label from generate_series(1, 100) n\`
        .execute(db())).rows.slice(0, 2).map(({ id, label }) => ({ id, total: label }));
  `);
  const above = (name: string) => ({ predicate: r.compare(name, "_gt", "50") });

  await t.step("compare a numeric that is declared as a string by value", async () => {
    for (const name of ["executed", "withPlugin", "filtered", "renamed", "streamed"]) {
      assert.deepEqual(await r.idsOf(client, name, above("total")), [2], name);
      assert.deepEqual(await r.idsOf(client, name, { ...above("total"), limit: 1 }), [2], name);
      const [{ aggregates }] = await client.ok(
        "/query",
        r.request(name, { aggregates: { max: r.aggregate("max", "total") } }),
      );
      assert.deepEqual(aggregates, { max: "100.00" }, name);
    }
    assert.deepEqual(await r.idsOf(client, "many", above("total")), [501]);
    assert.deepEqual(await r.idsOf(client, "executed", { predicate: r.compare("fee", "_gt", "$5,000") }), [2]);
    assert.deepEqual(
      await r.idsOf(client, "executed", { predicate: r.compare("at", "_gt", "2024-01-01T04:00:00+02:00") }),
      [3],
    );
    assert.deepEqual(await r.idsOf(client, "executed", above("big")), [2]);
    const in_collection = { type: "nested_scalar_collection", column_name: "totals", arguments: {} };
    assert.deepEqual(
      await r.idsOf(client, "executed", { predicate: { type: "exists", in_collection, ...above("__value") } }),
      [2],
    );
  });

  await t.step("match variable sets by value", async () => {
    const query = { ...r.select("id"), predicate: r.compareWith("total", "_eq", variable("v")) };
    const variables = [{ v: "9.5" }, { v: "100.00" }, { v: "none" }, { v: null }];
    const sets = await client.ok("/query", { ...r.request("executed", query), variables });
    assert.deepEqual(sets.map(({ rows }: any) => rows), [[{ id: 1 }], [{ id: 2 }], [], []]);
  });

  await t.step("compare other strings as text", async () => {
    for (const name of ["asText", "unrelated", "besideIds"]) {
      assert.deepEqual(await r.idsOf(client, name, above("total")), [1], name);
    }
  });

  await t.step("compare a numeric by value after the function has moved, reformatted or cached it", async () => {
    assert.deepEqual(await r.idsOf(client, "cached"), [1, 2, 3]);
    for (const name of ["renamedAndFiltered", "reformatted", "computed", "fromJson", "cached"]) {
      assert.deepEqual(await r.idsOf(client, name, above("total")), [2], name);
    }
    assert.deepEqual(await r.idsOf(client, "renamedTail", above("total")), [501]);
    const in_collection = { type: "nested_collection", column_name: "lines", arguments: {} };
    const predicate = { type: "exists", in_collection, ...above("total") };
    assert.deepEqual(await r.idsOf(client, "nested", { predicate }), [2]);
  });

  await t.step("are refused where a field may be text or a number, and the answers would differ", async () => {
    for (const name of ["mixed", "fromCents", "textOrNumber"]) {
      for (const query of [above("total"), r.orderBy(r.asc("total"))]) {
        assertRefused(await client.post("/query", r.request(name, { ...r.select("id"), ...query })), 422, "Decimal");
      }
    }
    const equalTo = (value: string) => ({ ...r.select("id"), predicate: r.compare("total", "_eq", value) });
    assert.deepEqual(await r.idsOf(client, "mixed", equalTo("n/a")), [3]);
    assert.deepEqual(await r.idsOf(client, "mixed", equalTo("9.50")), [1]);
    assertRefused(await client.post("/query", r.request("mixed", equalTo("9.5"))), 422, "total");
  });
});
