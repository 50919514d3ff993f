// SEED=7 RUNS=2000 tries other queries.
import assert from "node:assert/strict";
import { useDatabase } from "./database.ts";
import { answer } from "./oracle.ts";
import { Random } from "./random.ts";
import { QueryWriter } from "./random_queries.ts";
import { request } from "./requests.ts";
import { randomData, relationshipsOf, serveTwins, type Store } from "./twins.ts";

const [SEED, RUNS] = [Number(Deno.env.get("SEED") ?? 1), Number(Deno.env.get("RUNS") ?? 200)];

function assertSame(actual: unknown, expected: unknown, sent: unknown) {
  try {
    assert.deepEqual(actual, expected);
  } catch (cause) {
    throw new Error(`The answers differ for ${JSON.stringify(sent)}`, { cause });
  }
}

for (const [i, kind] of (["Postgres", "PGlite"] as const).entries()) {
  Deno.test(`random queries on ${kind}`, async (t) => {
    await using _ = await useDatabase(kind);
    const random = new Random(SEED * 2 + i);
    const data = randomData(random);
    const client = await serveTwins(data);

    await t.step("memory and SQL answer simple queries as the oracle does", async () => {
      for (let run = 0; run < RUNS; run++) {
        const query = new QueryWriter(random, [], true).query("things");
        for (const sent of [request("things_memory", query), request("things_sql", query)]) {
          assertSame(await client.ok("/query", sent), [answer(data.things, query)], sent);
        }
      }
    });

    await t.step("a query of any form has one answer, wherever each of its collections is", async () => {
      let [withRows, wholeInSql] = [0, 0];
      for (let run = 0; run < RUNS; run++) {
        const variables = random.maybe(0.3, () => random.list(1, 4, () => ({})));
        const table = random.pick(["things", "things", "owners"] as const);
        const query = JSON.stringify(new QueryWriter(random, variables).query(table));
        const on = (things: Store, owners: Store) => ({
          ...request(
            `${table}_${table === "things" ? things : owners}`,
            JSON.parse(query.replaceAll("@owners", `owners_${owners}`)),
            relationshipsOf(things, owners),
          ),
          variables,
        });
        const expected = await client.ok("/query", on("memory", "memory"));
        for (const sent of [on("sql", "sql"), on("sql", "memory"), on("memory", "sql")]) {
          const { body } = await client.post("/query", sent);
          assertSame(body, expected, sent);
        }
        const { details } = await client.ok("/query/explain", on("sql", "sql"));
        if (expected[0].rows?.length > 0) withRows++;
        if (details["in memory"] === "nothing but encoding") wholeInSql++;
      }
      // Empty answers would agree too, and so would answers that all fell back to memory.
      assert.ok(withRows > RUNS * 0.4 && wholeInSql > RUNS * 0.7, `${withRows} had rows, ${wholeInSql} ran in SQL`);
    });

    await t.step("matches and where keep the rows that a collection's filter keeps", async () => {
      let refused = 0;
      for (let run = 0; run < RUNS; run++) {
        const filter = new QueryWriter(random).condition(["things"], 2, false);
        const query = { predicate: filter, fields: { id: { type: "column", column: "id" } } };
        const [{ rows }] = await client.ok("/query", request("things_memory", query));
        const expected = rows.map(({ id }: { id: number }) => id);
        assertSame(await client.query("matching_memory", { filter }), expected, filter);
        const { status, body } = await client.tryQuery("matching_sql", { filter });
        if (status === 422 && body.message.includes("cannot run in the database")) refused++;
        else assertSame(body, [{ rows: [{ __value: expected }] }], filter);
      }
      assert.ok(refused < RUNS * 0.1, `${refused} were refused`);
    });
  });
}
