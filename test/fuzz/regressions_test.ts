// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { negotiateVersion } from "../../src/protocols/ndc/version.ts";
import { parseSettings } from "../../src/project/config/settings.ts";
import { createColumnType } from "../../src/collections/column_type.ts";
import { useDatabase } from "../collections/database.ts";
import * as r from "../collections/requests.ts";
import { assertRefused } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";

const client = await serveSource(`
  import { type Int, matches, type Predicate } from "ndc-deno";
  import { database, type Select } from "ndc-deno/db";
  interface Trip { id: Int; span: Temporal.Duration | null }
  const db = database<{ trips: Trip }>({ migrations: { "001":
    "create table trips (id int, span text); insert into trips values (3, 'PT24H'), (1, 'P1D'), (4, null), (2, 'P2D')",
  } });
  /** @collection */
  export function trips(): Trip[] { return [{ id: 1, span: Temporal.Duration.from("P1D") }]; }
  /** @collection
   * @key id */
  export function stored(): Select<Trip> { return db().selectFrom("trips").selectAll(); }
  /** @collection
   * @key id */
  export function newest(): Select<Trip> { return db().selectFrom("trips").selectAll().orderBy("id", "desc"); }
  /** @pure */
  export function passes(filter: Predicate<{ later: Promise<Int> }>): boolean {
    return matches(filter, { later: Promise.resolve(1) });
  }
`);

Deno.test("a duration that ends past the last date can be compared", async () => {
  for (const span of ["P4294967295Y", "PT9007199254740991S"]) {
    assert.deepEqual(await r.idsOf(client, "trips", { predicate: r.compare("span", "_lt", span) }), [1]);
    assert.deepEqual(await r.idsOf(client, "trips", { predicate: r.compare("span", "_lt", `-${span}`) }), []);
  }
});

Deno.test("a duration is as long as Temporal says that it is from 1970", () => {
  const { key } = createColumnType({ kind: "scalar", scalar: "Duration" }, {}, () => String);
  const start = Temporal.ZonedDateTime.from("1970-01-01T00:00[UTC]");
  for (const text of ["PT0S", "P1M", "P2Y2M", "P1234Y5M6W7DT8H9M1.002003004S", "P400Y"]) {
    for (const span of [Temporal.Duration.from(text), Temporal.Duration.from(text).negated()]) {
      assert.equal(key(span), start.add(span).epochNanoseconds, `${span}`);
    }
  }
});

Deno.test("a predicate that reads a promise is refused as the caller's fault", async () => {
  assertRefused(await client.tryQuery("passes", { filter: r.isNull("later") }), 422, "later, which is a promise");
});

Deno.test("a collection in SQL", async (t) => {
  await using _ = await useDatabase("Postgres");

  await t.step("is joined in memory by a column that SQL cannot compare", async () => {
    const links = { alike: r.relationship("array", "stored", { span: "span" }) };
    const alike = r.related("alike", { ...r.select("id"), ...r.orderBy(r.desc("id")), limit: 1, offset: 0 });
    const query = { fields: { alike }, ...r.orderBy(r.asc("id")) };
    const [{ rows }] = await client.ok("/query", r.request("stored", query, links));
    assert.deepEqual(rows.map((row: any) => row.alike.rows), [[{ id: 3 }], [{ id: 2 }], [{ id: 3 }], []]);
    const filter = { predicate: r.exists("alike", r.compare("id", "_eq", 1)), ...r.orderBy(r.asc("id")) };
    assert.deepEqual(await r.idsOf(client, "stored", filter, links), [1, 3]);
  });

  await t.step("is paged by its key when nothing sorts it, and else by its own order", async () => {
    assert.deepEqual(await r.idsOf(client, "stored", { limit: 2 }), [1, 2]);
    assert.deepEqual(await r.idsOf(client, "stored", { offset: 2 }), [3, 4]);
    assert.deepEqual(await r.idsOf(client, "newest", { limit: 2 }), [4, 3]);
  });
});

Deno.test("a configuration that is nested too deeply is refused by its name", () => {
  const text = `{"events":${"[".repeat(100_000)}${"]".repeat(100_000)},}`;
  assert.throws(() => parseSettings(text, "config.json", false), /config.json is nested too deeply/);
});

Deno.test("a version with a leading zero is not a semantic version", () => {
  assert.equal(negotiateVersion("0.2.10"), "0.2");
  assert.throws(() => negotiateVersion("0.2.01"), /speaks NDC/);
});
