// A plan and its statement serve every request of one shape. Each must still be answered with its own values.
import assert from "node:assert/strict";
import { assertRefused, column, literal } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { useDatabase } from "./database.ts";
import { Random } from "./random.ts";
import { QueryWriter } from "./random_queries.ts";
import * as r from "./requests.ts";
import { randomData, relationshipsOf, serveTwins, type Store } from "./twins.ts";

Deno.test("requests of one shape", async (t) => {
  await using _ = await useDatabase("Postgres");
  const random = new Random(5);
  const data = randomData(random);
  const client = await serveTwins(data);
  const sorted = r.orderBy(r.asc("id"));
  const idsWhere = (holds: (thing: typeof data.things[number]) => boolean) =>
    data.things.filter(holds).map(({ id }) => id);

  await t.step("with other literals have the answers of the same values as variables", async () => {
    let differing = 0;
    for (let run = 0; run < 120; run++) {
      const variables: Record<string, unknown>[] = [{}, {}, {}];
      const query = JSON.stringify(new QueryWriter(random, variables).query("things"));
      const on = (store: Store, set?: Record<string, unknown>) =>
        r.request(
          `things_${store}`,
          JSON.parse(
            query.replaceAll("@owners", `owners_${store}`),
            (_, part) => set && part?.type === "variable" ? { type: "scalar", value: set[part.name] } : part,
          ),
          relationshipsOf(store, store),
        );
      const expected = await client.ok("/query", { ...on("memory"), variables });
      for (const store of ["memory", "sql"] as const) {
        for (const [i, set] of variables.entries()) {
          assert.deepEqual(await client.ok("/query", on(store, set)), [expected[i]], JSON.stringify(on(store, set)));
        }
      }
      if (new Set(expected.map((rowSet: object) => JSON.stringify(rowSet))).size > 1) differing++;
    }
    assert.ok(differing > 10, `only ${differing} queries had answers that depend on the values`);
  });

  await t.step("may have a value of another SQL type, one that SQL cannot hold, a null, or a wrong one", async () => {
    const ids = (store: Store, name: string, value: unknown) =>
      r.idsOf(client, `things_${store}`, { ...sorted, predicate: r.compare(name, "_gt", value) });
    for (const value of [1, 0.25, 0, null, 1]) {
      const expected = idsWhere(({ price }) => value !== null && price !== null && price as number > value);
      assert.deepEqual(await ids("sql", "price", value), expected);
    }
    for (const value of ["a", "a\0", "b"]) {
      assert.deepEqual(await ids("sql", "name", value), await ids("memory", "name", value));
    }
    const wrong = { ...r.select("id"), ...sorted, predicate: r.compare("price", "_gt", "dear") };
    assertRefused(await client.post("/query", r.request("things_sql", wrong)), 422, '"dear"');
  });

  await t.step("read the query that their own call returned, in its parameters and in its text", async () => {
    const own = await serveSource(`
      import type { Int } from "ndc-deno";
      import { database, type Select } from "ndc-deno/db";
      const db = database<{ things: { id: Int; owner_id: Int } }>();
      /** @collection */
      export const of = (owner: Int, others: boolean): Select<{ id: Int }> =>
        db().selectFrom("things").select("id").where("owner_id", others ? "<>" : "=", owner);
    `);
    for (const [owner, others, from] of [[1, false, 0], [2, false, 5], [2, true, 9], [3, true, 0]] as const) {
      const query = { ...r.select("id"), ...sorted, predicate: r.compare("id", "_gte", from) };
      const [{ rows }] = await own.ok("/query", r.request("of", query, {}, { owner, others }));
      const expected = idsWhere(({ id, owner_id }) =>
        id >= from && owner_id !== null && (owner_id === owner) !== others
      );
      assert.deepEqual(rows, expected.map((id) => ({ id })));
    }
  });

  await t.step("keep an argument whole, even if it looks like a comparison", async () => {
    const echo = await serveSource(`
      class Row {
        id = 1;
        /** @field */ echo(value: unknown): unknown { return value; }
      }
      /** @collection */ export const rows = (): Row[] => [new Row()];
    `);
    for (const inner of [1, 2]) {
      const value = { type: "scalar", value: inner };
      const fields = { value: { ...column("echo"), arguments: { value: literal(value) } } };
      assert.deepEqual(await echo.ok("/query", r.request("rows", { fields })), [{ rows: [{ value }] }]);
    }
  });
});
