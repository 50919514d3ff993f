// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { assertRefused } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { useDatabase } from "./database.ts";
import { Random } from "./random.ts";
import * as r from "./requests.ts";

const AMOUNTS = ["0.10", "0.20", "12345678901234567890.01", "12345678901234567890.02", "-9.5", "100", "0.1", null];

Deno.test("Decimal collections", async (t) => {
  await using _ = await useDatabase("Postgres");
  const client = await serveSource(`
    import type { Decimal, Int } from "ndc-deno";
    import { database, type Select, sql } from "ndc-deno/db";
    interface Fee { id: Int; amount: Decimal | null }
    const db = database<{ fees: Fee }>({ migrations: { "1": "create table fees (id int, amount numeric)" } });
    let fees: Fee[] = [];
    /** @internal */
    export async function load(amounts: (string | null)[]) {
      fees = amounts.map((amount, id) => ({ id, amount }));
      await db().deleteFrom("fees").execute();
      await db().insertInto("fees").values(fees).execute();
    }
    /** @collection
     * @key id */
    export const in_memory = (): Fee[] => fees;
    /** @collection
     * @key id */
    export const in_sql = (): Select<Fee> => db().selectFrom("fees").selectAll();
    /** @collection */
    export const nested = (): Select<{ id: Int; fee: Fee; all: Decimal[]; text: Decimal; float: Decimal }> =>
      db().selectFrom("fees").where("id", "=", 2).select(["id", sql<any>\`to_json(fees)\`.as("fee"),
        sql<any>\`array[amount, 1.50]\`.as("all"), sql<any>\`amount::text\`.as("text"), sql<any>\`1e-7::float8\`.as("float")]);
  `);
  await client.module.load(AMOUNTS);
  const ask = async (name: string, query: object, links?: object) =>
    (await client.ok("/query", r.request(name, query, links)))[0];
  const aggregates = Object.fromEntries(
    ["sum", "avg", "min", "max", "distinct"].map((name) => [name, r.aggregate(name, "amount")]),
  );
  const STORES = ["in_memory", "in_sql"];

  for (const store of STORES) {
    await t.step(`${store} compares, sorts, aggregates, groups and joins by exact value`, async () => {
      const ids = (operator: string, value: unknown) =>
        r.idsOf(client, store, { predicate: r.compare("amount", operator, value), ...r.orderBy(r.asc("amount")) });
      assert.deepEqual(await ids("_eq", "0.100"), [0, 6]);
      assert.deepEqual(await ids("_gt", "12345678901234567890.01"), [3]);
      assert.deepEqual(await ids("_lt", 101), [4, 0, 6, 1, 5]);
      assert.deepEqual(await ids("_in", ["1e2", "-9.50"]), [4, 5]);
      assertRefused(
        await client.post("/query", r.request(store, { predicate: r.compare("amount", "_eq", "1,5") })),
        422,
        "amount",
      );
      assert.deepEqual((await ask(store, { aggregates })).aggregates, {
        sum: "24691357802469135870.93",
        avg: "3527336828924162267.2757142857142857142857",
        min: "-9.5",
        max: "12345678901234567890.02",
        distinct: 6,
      });
      assert.deepEqual((await ask(store, { aggregates, limit: 0 })).aggregates, {
        sum: "0",
        avg: null,
        min: null,
        max: null,
        distinct: 0,
      });
      const { groups } = await ask(store, {
        groups: { dimensions: [r.dimension("amount")], aggregates: { sum: aggregates.sum }, limit: 2 },
      });
      assert.deepEqual(groups.map((group: any) => group.aggregates.sum), ["-9.5", "0.20"]);
      for (const other of STORES) {
        const links = { same: r.relationship("array", other, { amount: "amount" }) };
        const fields = { same: r.related("same", { aggregates: { n: r.COUNT } }) };
        const { rows } = await ask(store, { fields, ...r.orderBy(r.asc("id")) }, links);
        assert.deepEqual(rows.map(({ same }: any) => same.aggregates.n), [2, 1, 1, 1, 1, 1, 2, 0]);
        assert.deepEqual(
          await r.idsOf(client, store, {
            predicate: r.exists("same", r.compare("id", "_eq", 6)),
            ...r.orderBy(r.asc("id")),
          }, links),
          [0, 6],
        );
      }
    });
  }

  await t.step("every digit survives JSON, arrays, text and floats", async () => {
    const [amount, query] = [AMOUNTS[2], r.select("fee", "all", "text", "float")];
    const predicate = r.and(r.compare("fee.amount", "_gt", "9"), r.compare("text", "_gt", "9"));
    assert.deepEqual((await ask("nested", { ...query, predicate })).rows, [
      { fee: { id: 2, amount }, all: [amount, "1.50"], text: amount, float: "0.0000001" },
    ]);
  });

  await t.step("memory agrees with Postgres on random values", async () => {
    const random = new Random(15);
    const digits = (most: number) => random.list(1, most, () => random.pick([..."0019"])).join("");
    for (let run = 0; run < 25; run++) {
      const amount = () =>
        `${random.pick(["", "-"])}${BigInt(digits(25)) + 1n}${random.chance(0.7) ? `.${digits(25)}` : ""}`;
      await client.module.load(random.list(1, 12, amount));
      const query = {
        ...r.select("id", "amount"),
        ...r.orderBy(r.desc("amount")),
        aggregates: { sum: aggregates.sum, avg: aggregates.avg },
      };
      assert.deepEqual(await ask("in_memory", query), await ask("in_sql", query));
    }
  });
});
