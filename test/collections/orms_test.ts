// deno-lint-ignore-file no-explicit-any
// Collections that return a Drizzle select, a Kysely query with plugins, or a query under row-level security.
import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { EmbeddedQuery, Sql, sql } from "../../src/db/sql/fragment.ts";
import { serveSource } from "../support/in_process.ts";
import { installedPackages } from "../support/packages.ts";
import { TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";
import { PostgresServer } from "../support/postgres.ts";
import { useDatabase } from "./database.ts";
import * as r from "./requests.ts";

Deno.test("an embedded query's placeholders are renumbered, and look-alikes are not", () => {
  const text = (n: number) =>
    String.raw`select $${n}, '$1''$1', e'\'$1', "$1", a$1, $$ $1 $$, $x$ $1 $x$ /* $1 */ -- $1` + `\n, $${n + 1}`;
  const query = new Sql([new EmbeddedQuery(text(1), ["a", "b"])]);
  const compiled = sql`${sql.val(0)} ${query} ${query}`.compile();
  assert.deepEqual([compiled.text, compiled.values], [`$1 ${text(2)} ${text(2)}`, [0, "a", "b"]]);
});

const SCHEMA = `
  create type status as enum ('open', 'closed');
  create table customers (id int primary key, full_name text not null);
  create table orders (id int primary key, customer_id int not null, total_due numeric(12, 2) not null, status status not null,
    placed_at timestamp not null default '2024-05-06 07:08:09', ship_to jsonb not null default '{"zip_code": "10001"}');
  insert into customers values (1, 'Ada'), (2, 'Grace'), (3, 'Edsger');
  insert into orders values (1, 1, 9.5, 'closed'), (2, 1, 100, 'open'), (3, 2, 20.1, 'open')`;

const links = { customer: r.relationship("object", "customers", { customerId: "id" }) };

/** The checks that hold for `orders` and `customers` under either ORM. */
async function checkPushDown(client: any) {
  const query = {
    fields: { ...r.select("id", "totalDue", "placedAt").fields, customer: r.related("customer", r.select("fullName")) },
    predicate: r.and(r.compare("totalDue", "_gt", "10"), r.exists("customer", r.compare("fullName", "_neq", "Nobody"))),
    ...r.orderBy(r.desc("totalDue")),
    limit: 1,
    aggregates: { first: r.aggregate("min", "status") },
  };
  const request = r.request("orders", query, links, { from: 1 });
  assert.deepEqual(await client.ok("/query", request), [{
    aggregates: { first: "open" },
    rows: [{
      id: 2,
      totalDue: "100.00",
      placedAt: "2024-05-06T07:08:09.000Z",
      customer: { rows: [{ fullName: "Ada" }] },
    }],
  }]);
  const { details } = await client.ok("/query/explain", request);
  assert.deepEqual([details["in memory"], details["subquery 1: in memory"]], [
    "nothing but encoding",
    "nothing but encoding",
  ]);
}

Deno.test("Kysely queries", async (t) => {
  await using database = await useDatabase("Postgres");
  const client = await serveSource(`
    import type { Int } from "ndc-deno";
    import { CamelCasePlugin, database, type Select, sql } from "ndc-deno/db";
    interface Order { id: Int; customerId: Int; totalDue: string; status: "open" | "closed"; placedAt: Date; shipTo: { zipCode: string } }
    const db = database<{ orders: Order; customers: { id: Int; fullName: string } }>({ migrations: { 1: ${
    JSON.stringify(SCHEMA)
  } } });
    const camel = () => db().withPlugin(new CamelCasePlugin());
    /** @collection */
    export const orders = (from: Int): Select<Order> => camel().selectFrom("orders").selectAll().where("customerId", ">=", from);
    /** @collection */
    export const customers = (): Select<{ id: Int; fullName: string }> => camel().selectFrom("customers").selectAll().where("id", ">", 0);
    const other = database<{}>({ settings: () => ({ "app.customer": "2" }) });
    /** @collection */
    export const visible = (): Select<{ id: Int }> =>
      other().selectNoFrom(sql<Int>\`nullif(current_setting('app.customer', true), '')::int\`.as("id"));
  `);

  await t.step("with CamelCasePlugin are pushed down", () => checkPushDown(client));

  await t.step("have the keys inside JSON renamed as the plugin does", async () => {
    const query = { ...r.select("shipTo"), predicate: r.compare("shipTo.zipCode", "_eq", "10001") };
    assert.deepEqual(await client.ok("/query", r.request("orders", query, {}, { from: 2 })), [{
      rows: [{ shipTo: { zipCode: "10001" } }],
    }]);
  });

  await t.step("of databases with different settings are never in one statement", async () => {
    const visible = r.relationship("object", "visible", { id: "id" });
    database.statements.length = 0;
    assert.deepEqual(await r.idsOf(client, "customers", { predicate: r.exists("visible") }, { visible }), [2]);
    assert.equal(database.statements.length, 2);
  });
});

Deno.test("Drizzle selects", async (t) => {
  await using postgres = await PostgresServer.start({ fsync: "off" });
  await postgres.query(SCHEMA);
  using project = new TempProject({
    "package.json": JSON.stringify({ type: "module", dependencies: { "drizzle-orm": "*", pg: "*" } }),
    "functions.ts": `
      import { count, eq, gt, gte, sql } from "drizzle-orm";
      import { drizzle } from "drizzle-orm/node-postgres";
      import * as pg from "drizzle-orm/pg-core";
      import type { Context, Int, Middleware } from "ndc-deno";
      import { database } from "ndc-deno/db";
      const customer = pg.pgTable("customers", { id: pg.integer().notNull(), fullName: pg.text("full_name").notNull() });
      const order = pg.pgTable("orders", {
        id: pg.integer().notNull(),
        customerId: pg.integer("customer_id").notNull(),
        totalDue: pg.numeric("total_due").notNull(),
        status: pg.pgEnum("status", ["open", "closed"])().notNull(),
        placedAt: pg.timestamp("placed_at").notNull(),
      });
      const db = database();
      const orm = (ctx: Context) => drizzle(db.pool(ctx));
      export const middleware: Middleware[] = [async (_, next) => await next()];
      /** @collection */
      export const orders = (from: Int, ctx: Context) => orm(ctx).select().from(order).where(gte(order.customerId, from));
      /** @collection */
      export const customers = (ctx: Context) => orm(ctx).select().from(customer).where(gt(customer.id, 0));
      /** @collection */
      export const joined = (ctx: Context) =>
        orm(ctx).select({ id: order.id, buyer: customer.id, n: count(), twice: sql<number>\`\${order.id} * 2\`.as("t") })
          .from(order).innerJoin(customer, eq(order.customerId, customer.id)).groupBy(order.id, customer.id);
      /** @collection */
      export const mapped = (ctx: Context) => orm(ctx).select({ id: sql\`\${order.id}\`.mapWith((id: number) => id + 100) }).from(order);
      /** @collection */
      export const nested = (ctx: Context) => orm(ctx).select().from(customer).leftJoin(order, eq(order.customerId, customer.id));
      /** @collection */
      export const awaited = async (ctx: Context) =>
        orm(ctx).select({ id: order.id, due: order.totalDue, at: sql<string>\`placed_at\` }).from(order);
      /** @collection */
      export const awaitedJoin = async (ctx: Context) => nested(ctx);
      /** @collection */
      export const thirds = (ctx: Context) =>
        orm(ctx).select({ id: order.id, third: sql\`\${order.totalDue} / 3\`.mapWith(Number) }).from(order);
      /** @collection */
      export const partly = (ctx: Context) => orm(ctx).select({ id: customer.id, customer }).from(customer);
    `,
  });
  symlinkSync(
    `${await installedPackages(new URL("../db/orms", import.meta.url))}/node_modules`,
    project.path("node_modules"),
  );
  await using server = await Server.start(project, { env: { DATABASE_URL: postgres.url() } });

  await t.step("are pushed down, also through middleware", () => checkPushDown(server));

  await t.step("may join tables whose columns have the same names", async () => {
    const request = r.request("joined", {
      ...r.select("id", "buyer", "n", "twice"),
      predicate: r.compare("buyer", "_eq", 2),
    });
    assert.deepEqual(await server.ok("/query", request), [{ rows: [{ id: 3, buyer: 2, n: 1, twice: 6 }] }]);
    assert.equal((await server.ok("/query/explain", request)).details["in memory"], "nothing but encoding");
  });

  await t.step("may nest a table's columns in an object, which an outer join can leave null", async () => {
    const ask = async (query: object, name = "nested") => (await server.ok("/query", r.request(name, query)))[0];
    const above = r.compare("orders.totalDue", "_gt", "50");
    const order = { id: 2, customerId: 1, totalDue: "100.00", status: "open", placedAt: "2024-05-06T07:08:09.000Z" };
    for (const predicate of [above, r.or(above, r.compare("customers.fullName", "_regex", "\\bnever"))]) {
      const query = { ...r.select("orders"), predicate, aggregates: { n: r.aggregate("count", "orders") } };
      assert.deepEqual(await ask(query), { aggregates: { n: 1 }, rows: [{ orders: order }] });
    }
    const query = { ...r.select("customers", "orders"), predicate: r.isNull("orders") };
    assert.deepEqual((await ask(query)).rows, [{ customers: { id: 3, fullName: "Edsger" }, orders: null }]);
    assert.equal(
      (await server.ok("/query/explain", r.request("nested", query))).details["in memory"],
      "nothing but encoding",
    );
    const byName = { ...r.select("customer"), ...r.orderBy(r.desc("customer.fullName")), limit: 1 };
    assert.deepEqual((await ask(byName, "partly")).rows, [{ customer: { id: 2, fullName: "Grace" } }]);
    assert.match((await server.ok("/query/explain", r.request("partly", byName))).details.sql, /order by/);
  });

  await t.step("that an async function has executed still compare by their columns' types", async () => {
    assert.deepEqual(await r.idsOf(server, "awaited", { predicate: r.compare("due", "_gt", "50") }), [2]);
    const later = { predicate: r.compare("at", "_gt", "2024-05-06T07:00:00Z"), ...r.orderBy(r.asc("due")) };
    assert.deepEqual(await r.idsOf(server, "awaited", later), [1, 3, 2]);
    const query = { aggregates: { max: r.aggregate("max", "orders.totalDue") } };
    assert.deepEqual(await server.ok("/query", r.request("awaitedJoin", query)), [{ aggregates: { max: "100.00" } }]);
  });

  await t.step("round a numeric where Drizzle is told to", async () => {
    const query = {
      ...r.select("third"),
      predicate: r.compare("id", "_eq", 2),
      aggregates: { max: r.aggregate("max", "third") },
    };
    assert.deepEqual(await server.ok("/query", r.request("thirds", query)), [{
      aggregates: { max: 100 / 3 },
      rows: [{ third: 100 / 3 }],
    }]);
  });

  await t.step("are run by Drizzle where it maps their values", async () => {
    assert.deepEqual(await r.idsOf(server, "mapped", { predicate: r.compare("id", "_eq", 102) }), [102]);
  });
});
