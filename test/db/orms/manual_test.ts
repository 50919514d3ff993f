// Follows docs/existing-databases.md with the real tools, and serves the files that the page shows.
import assert from "node:assert/strict";
import { join } from "node:path";
import { asc, compare, orderBy, request, select } from "../../collections/requests.ts";
import { blocksOf } from "../../docs/pages.ts";
import { run } from "../../packaging/installing.ts";
import { assertRefused } from "../../support/client.ts";
import { installedPackages } from "../../support/packages.ts";
import { PostgresServer } from "../../support/postgres.ts";
import { TempProject } from "../../support/project.ts";
import { Server } from "../../support/server.ts";

const BLOCKS = blocksOf("docs/existing-databases.md");

/** The blocks whose first line names a file. */
const FILES = Object.fromEntries(BLOCKS.flatMap(({ code }) => {
  const name = /^(?:\/\/|--) (\w+\.\w+)\n/.exec(code)?.[1];
  return name ? [[name, code]] : [];
}));

const TRANSACTIONS = `
  import { sql } from "drizzle-orm";
  import { drizzle } from "drizzle-orm/node-postgres";
  import { PrismaPg } from "@prisma/adapter-pg";
  import type { Context } from "ndc-deno";
  import { emit } from "ndc-deno/events";
  import { db } from "./db.ts";
  import { PrismaClient } from "./generated/client.ts";

  /** Runs transactions side by side, in which those whose code ends in "!" fail. */
  export async function inTransactions(orm: "drizzle" | "prisma", codes: string[], ctx: Context): Promise<void> {
    const prisma = new PrismaClient({ adapter: new PrismaPg(db.pool(ctx)) });
    await Promise.allSettled(codes.map((code) => {
      const finish = async (): Promise<void> => {
        await emit(ctx, { table: "orders", new: { code } });
        if (code.endsWith("!")) throw new Error("Refused");
      };
      return orm === "prisma"
        ? prisma.$transaction((tx) => tx.order.create({ data: { code, total: 1 } }).then(finish), { maxWait: 30_000, timeout: 30_000 })
        : drizzle(db.pool(ctx)).transaction((tx) => tx.execute(sql\`insert into orders (code, total) values (\${code}, 1)\`).then(finish));
    }));
    await prisma.$disconnect();
  }`;

Deno.test("from an existing database to a multi-tenant API", async (t) => {
  const modules = join(await installedPackages(new URL(".", import.meta.url)), "node_modules");
  await using postgres = await PostgresServer.start({ fsync: "off" });
  await postgres.query(FILES["schema.sql"] + FILES["security.sql"]);
  using project = new TempProject({
    ...FILES,
    "index.ts": FILES["index.ts"] +
      ["drizzle", "prisma", "transactions"].map((name) => `export * from "./${name}.ts";`).join("\n"),
    "transactions.ts": TRANSACTIONS,
    "config.json": JSON.stringify({
      ...JSON.parse(BLOCKS.find(({ info }) => info === "json config")!.code),
      strict: true,
    }),
    "package.json": Deno.readTextFileSync(new URL("package.json", import.meta.url)),
    "events/order.placed.ts": "export const detector = () => true; export const handler = () => [];",
  });
  Deno.symlinkSync(modules, project.path("node_modules"), { type: "junction" });
  const tool = (name: string, ...args: string[]) =>
    // Prisma would otherwise look for updates, and download a program that only its migrations need.
    run(project.dir, ["node", join(modules, ".bin", name), ...args], {
      CHECKPOINT_DISABLE: "1",
      PRISMA_SCHEMA_ENGINE_BINARY: Deno.execPath(),
    });
  await tool("kysely-codegen", "--url", postgres.url(), "--out-file", "tables.ts");
  await tool("prisma", "generate");

  const env = { DATABASE_URL: postgres.url().replace("postgres@", "api:change%20me@") };
  await using server = await Server.start(project, { env });
  const as = (tenant: string) => ({ forwarded_headers: { "x-hasura-role": "member", "x-hasura-tenant": tenant } });
  const column = async (text: string) => (await postgres.query(text)).map((row) => Object.values(row)[0]);
  const saved = async (tenant: string) => ({
    rows: await column(`select code from orders where tenant_id = '${tenant}' order by code`),
    events: await column(`
      select payload::json #>> '{event,data,new,code}' from ndc_deno_events.invocations
      where payload::json #>> '{event,session_variables,x-hasura-tenant}' = '${tenant}' order by 1`),
  });

  await t.step("Kysely's mutation commits with its event, and names a violated constraint", async () => {
    const place = (code: string, total: string, tenant = "acme") =>
      server.tryMutate("placeOrder", { code, total, ...as(tenant) });
    for (const [code, total] of [["a", "9.50"], ["b", "100"], ["c", "20.10"]]) {
      assert.equal((await place(code, total)).status, 200);
    }
    assert.equal((await place("a", "999", "globex")).status, 200);
    assertRefused(await place("a", "1"), 409, "orders_tenant_id_code_key");
    assertRefused(await place("d", "-1"), 422, "orders_total_check");
    assertRefused(await place("d", "1", ""), 403, "no tenant");
    assert.deepEqual(await saved("acme"), { rows: ["a", "b", "c"], events: ["a", "b", "c"] });
  });

  await t.step("collections of Kysely and Drizzle run in SQL, for one tenant", async () => {
    const query = { ...select("total"), predicate: compare("total", "_gt", "10"), ...orderBy(asc("total")) };
    for (const name of ["orders", "drizzleOrders"]) {
      const sent = request(name, query, {}, as("acme"));
      assert.deepEqual(await server.ok("/query", sent), [{ rows: [{ total: "20.10" }, { total: "100.00" }] }]);
      assert.match((await server.ok("/query/explain", sent)).details.sql, /where.*order by/s);
    }
  });

  await t.step("Prisma reads one tenant's rows", async () => {
    const orders: { total: string }[] = await server.query("largestOrders", as("acme"));
    assert.deepEqual(orders.map(({ total }) => total), ["100", "20.1", "9.5"]);
  });

  for (const [orm, name] of [["drizzle", "placeWithDrizzle"], ["prisma", "placeWithPrisma"]]) {
    await t.step(`${name} commits and rolls back with its events`, async () => {
      const place = (codes: string[], total = "1") => server.tryMutate(name, { codes, total, ...as(orm) });
      assert.equal((await place(["secret"])).status, 200);
      const reply = await place(["undone", "secret"]);
      assertRefused(reply, 409, "orders_tenant_id_code_key");
      assert.doesNotMatch(reply.text, /secret/);
      assertRefused(await place(["negative"], "-1"), 422, "orders_total_check");
      assert.deepEqual(await saved(orm), { rows: ["secret"], events: ["secret"] });
    });

    await t.step(`a transaction of ${orm} is a savepoint, which takes its events with it`, async () => {
      await server.mutate("inTransactions", { orm, codes: ["a", "b!", "c"], ...as(`${orm} 2`) });
      assert.deepEqual(await saved(`${orm} 2`), { rows: ["a", "c"], events: ["a", "c"] });
    });
  }

  await t.step("the page's calls work", async () => {
    const lines = BLOCKS.at(-1)!.code.trim().replaceAll("acme", "new").replaceAll("globex", "other").split("\n");
    const printed = [];
    for (const line of lines) {
      const args = Array.from(line.matchAll(/'(.*?)'|\S+/g), ([word, quoted]) => quoted ?? word).slice(1);
      const { code, stdout, stderr } = await project.cli(args, env);
      assert.equal(code, 0, stderr);
      printed.push(stdout.includes("19.90"));
    }
    assert.deepEqual(printed, [true, true, false]);
  });
});
