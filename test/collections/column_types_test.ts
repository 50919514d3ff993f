// deno-lint-ignore-file no-explicit-any
// Columns whose Postgres type is not the obvious one for their TypeScript type.
import assert from "node:assert/strict";
import { assertRefused, mutationOf, object, variable } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { useDatabase } from "./database.ts";
import * as r from "./requests.ts";

const uuid = (digit: string) => `${digit.repeat(8)}-0000-4000-8000-00000000000a`;

/** Each is declared as a string. `values` are as they are read, in ascending order. */
const COLUMNS: Record<string, { type: string; values: string[]; sameAsSecond: string; invalid?: string }> = {
  amount: { type: "numeric(12, 2)", values: ["-3.00", "9.50", "20.10", "100.00"], sameAsSecond: "9.5", invalid: "9,5" },
  big: { type: "int8", values: ["-1", "9", "10", "9007199254740993"], sameAsSecond: "09", invalid: "nine" },
  ratio: { type: "float8", values: ["-Infinity", "2.5", "1e+20", "NaN"], sameAsSecond: "2.50", invalid: "x" },
  price: { type: "cents", values: ["0", "5", "40", "300"], sameAsSecond: "5.0", invalid: "" },
  code: { type: "uuid", values: ["0", "a", "b", "f"].map(uuid), sameAsSecond: uuid("A") },
  level: { type: "level", values: ["low", "medium", "high", "urgent"], sameAsSecond: "medium", invalid: "Low" },
  stage: { type: "stage", values: ["low", "medium", "high", "urgent"], sameAsSecond: "medium", invalid: "none" },
  email: { type: "citext", values: ["ada", "Bob", "cy", "Di"], sameAsSecond: "bOB" },
  state: { type: "char(4)", values: ["AK", "CA", "NY", "ak"], sameAsSecond: "CA" },
  day: { type: "date", values: ["0999-01-01", "2020-02-29", "2020-10-01", "2021-01-01"], sameAsSecond: "2020-02-29" },
  at: {
    type: "timestamptz",
    values: ["1999-12-31 23:00:00+00", "2021-01-01 00:00:00+00", "2021-01-01 00:00:00.000001+00", "infinity"],
    sameAsSecond: "2021-01-01T02:00:00+02:00",
    invalid: "soon",
  },
};
const NAMES = Object.keys(COLUMNS);
const cell = (value: string) => `'${value}'`;

const SCHEMA = `
  create extension citext;
  create type level as enum ('low', 'medium', 'high', 'urgent');
  create domain stage as level;
  create domain cents as int4 check (value >= 0);
  create table items (id int primary key, name text default '', host inet, amounts numeric[], labels varchar[],
    small int2, single real, exact numeric, born date, ${NAMES.map((name) => `${name} ${COLUMNS[name]!.type}`)});
  insert into items (id, ${NAMES}) values (5, ${NAMES.map(() => "null")}),
    ${[2, 0, 3, 1].map((i) => `(${i + 1}, ${NAMES.map((name) => cell(COLUMNS[name]!.values[i]!))})`)};
  update items set host = ('10.0.0.' || id * 4)::inet, amounts = array[id * 4.50], labels = array['l' || id], small = id,
    single = id / 10.0, exact = id / 10.0, born = date '2020-01-01' + id, name = 'n' || id;
  ${[...NAMES, "small", "single", "exact", "host", "born"].map((name) => `create index on items (${name});`).join("")}
  create index on items using gin (labels);
  create table changing (id int, value text); insert into changing values (1, '9'), (2, '10')`;

const SOURCE = `
  import { type Context, type Int, type Predicate } from "ndc-deno";
  import { database, type Select, sql, where } from "ndc-deno/db";
  interface Item {
    id: Int; name: string; host: string; amounts: string[]; labels: string[];
    small: Int; single: number; exact: number; born: Date;
    ${NAMES.map((name) => `${name}: string | null;`).join(" ")}
  }
  const db = database<any>();
  /** @internal */
  export const run = async (text: string) => (await sql.raw(text).execute(db())).rows;
  /** @collection
   * @key id */
  export const items = (): Select<Item> => db().selectFrom("items").selectAll() as any;
  /** @collection */
  export const notes = (): { id: Int; text: string }[] => [{ id: 1, text: "9.5" }, { id: 4, text: "100" }];
  /** @collection */
  export const changing = (): Select<{ id: Int; value: string }> => db().selectFrom("changing").selectAll() as any;
  /** @collection */
  export const misdeclared = (): Select<{ id: Int; code: number; name: boolean; absent: string; big: number }> =>
    db().selectFrom("items").selectAll() as any;
  /** @collection */
  export const rounded = (): Select<{ id: Int; value: number; values: number[]; whole: bigint }> =>
    db().selectFrom(sql\`(select id, value, array[value] as values, value as whole from (values (1, 0.10000000000000000000),
      (2, 1.000000000000000001), (3, 9007199254740993.00)) as t(id, value))\`.as("t")).selectAll() as any;
  /** @collection */
  export const averages = (): Select<{ id: Int; mean: number; exact: number }> =>
    db().selectFrom(sql\`(select id, avg(value) as mean, max(value + 1e-18) as exact from (values (1, 1), (1, 1), (1, 2), (2, 90071992547409931))
      as t(id, value) group by id)\`.as("t")).selectAll() as any;
  type Span = Partial<Record<"years" | "months" | "days" | "hours" | "minutes" | "seconds" | "milliseconds", number>>;
  interface Shape { id: Int; span: Span | null; spans: Span[]; at: { x: number; y: number }; area: { x: number; y: number; radius: number } }
  /** @collection */
  export const shapes = (): Select<Shape> =>
    db().selectFrom(sql\`(select id, span, array_remove(array[span], null) as spans, point(id, 0.5) as at, circle(point(0, id), 2) as area
      from (values (1, interval '14 mons -3 days 26:05:06.007008'), (2, '-01:00:01.5'), (3, '0'), (4, null)) as t(id, span))\`.as("t"))
      .selectAll() as any;
  /** @collection */
  export const executedShapes = (): Promise<Shape[]> => shapes().execute();
  /** @pure */
  export async function matching(filter: Predicate<Item>): Promise<Int[]> {
    return (await db().selectFrom("items").select("id").where(where(filter)).orderBy("id").execute()).map(({ id }) => id);
  }
  export async function alter(text: string, ctx: Context): Promise<{ id: Int }> {
    await sql.raw(text).execute(db(ctx));
    return { id: 1 };
  }
`;

const days = (count: number) =>
  Array.from({ length: count }, (_, i) => new Date(Date.UTC(2020, 0, 2 + 2 * i)).toISOString());

/** The same filter, in a form that SQL cannot run. */
const inMemory = (predicate: object) => r.or(predicate, r.compare("name", "_regex", "\\bnever"));

Deno.test("real column types", async (t) => {
  await using database = await useDatabase("Postgres");
  const client = await serveSource(SOURCE);
  await client.module.run(SCHEMA);
  const ask = async (query: object, links?: object) => (await client.ok("/query", r.request("items", query, links)))[0];
  const ids = (predicate: object) => r.idsOf(client, "items", { predicate, ...r.orderBy(r.asc("id")) });

  for (const [name, { type, values, sameAsSecond, invalid }] of Object.entries(COLUMNS)) {
    await t.step(`${type} declared as a string compares by its type, in SQL, in memory and in where`, async () => {
      const cases: [string, unknown, number[]][] = [
        ["_eq", sameAsSecond, [2]],
        ["_neq", sameAsSecond, [1, 3, 4]],
        ["_gt", sameAsSecond, [3, 4]],
        ["_lte", sameAsSecond, [1, 2]],
        ["_in", [sameAsSecond, values[2]], [2, 3]],
        ["_starts_with", values[3], [4]],
      ];
      for (const [operator, value, expected] of cases) {
        const filter = r.compare(name, operator, value);
        const found = [await ids(filter), await ids(inMemory(filter)), await client.query("matching", { filter })];
        assert.deepEqual(found, [expected, expected, expected], operator);
      }
      const matching = (operator: string, value: unknown) =>
        client.query("matching", { filter: r.compare(name, operator, value) });
      const impossible = invalid ?? "no such value";
      assert.deepEqual(await matching("_eq", impossible), []);
      assert.deepEqual(await matching("_neq", impossible), [1, 2, 3, 4]);
      assert.deepEqual(await matching("_in", [impossible, values[0]]), [1]);
      if (invalid !== undefined) {
        assertRefused(await client.tryQuery("matching", { filter: r.compare(name, "_gt", invalid) }), 422, name);
      }
      for (const wrap of [(predicate: object) => predicate, inMemory]) {
        assert.deepEqual(await ids(wrap(r.compare(name, "_eq", impossible))), []);
        assert.deepEqual(await ids(wrap(r.compare(name, "_neq", impossible))), [1, 2, 3, 4]);
        assert.deepEqual(await ids(wrap(r.compare(name, "_in", [impossible, values[0]]))), [1]);
        if (invalid !== undefined) {
          const query = { ...r.select("id"), predicate: wrap(r.compare(name, "_gt", invalid)) };
          assertRefused(await client.post("/query", r.request("items", query)), 422, name, "_gt");
        }
        const byDimension = { order_direction: "desc", target: { type: "dimension", index: 0 } };
        const { rows, aggregates, groups } = await ask({
          ...r.select(name),
          predicate: wrap(r.not(r.isNull(name))),
          ...r.orderBy(r.asc(name)),
          aggregates: { min: r.aggregate("min", name), max: r.aggregate("max", name) },
          groups: { dimensions: [r.dimension(name)], aggregates: {}, ...r.orderBy(byDimension) },
        });
        assert.deepEqual(rows.map((row: any) => row[name]), values);
        assert.deepEqual(aggregates, { min: values[0], max: values[3] });
        assert.deepEqual(groups.map(({ dimensions }: any) => dimensions[0]), values.toReversed());
      }
    });
  }

  await t.step("comparisons can use the column's index", async () => {
    const filters = [
      ...NAMES.flatMap((
        name,
      ) => [[name, "_eq", COLUMNS[name]!.values[1]], [name, "_in", COLUMNS[name]!.values.slice(0, 3)]]),
      ...["amount", "big", "price", "code", "level", "stage", "day", "at"].map((
        name,
      ) => [name, "_gt", COLUMNS[name]!.values[1]]),
      ["small", "_in", [1, 70_000]],
      ["small", "_lt", 70_000],
      ["single", "_eq", 0.1],
      ["exact", "_gt", 0.15],
      ["host", "_eq", "10.0.0.4"],
      ["born", "_in", days(3)],
      ["born", "_in", days(100)],
    ].map(([name, operator, value]) => [name, r.compare(name as string, operator as string, value)] as const);
    const contains = { type: "contains", value: { type: "scalar", value: "l2" } };
    filters.push(["labels", { type: "array_comparison", column: r.target("labels"), comparison: contains } as any]);
    for (const [name, predicate] of filters) {
      assert.ok((await ask({ ...r.select("id"), predicate })).rows.length > 0, `${name}`);
      assert.match(
        await database.planOfLast(),
        new RegExp(`items_${name}_idx[^]*Index Cond`),
        JSON.stringify(predicate),
      );
    }
    await ids(r.compare("id", "_in", [1, 2]));
    assert.match(database.statements.at(-1)!, /any\(\$\d::int4\[\]\)/);
  });

  await t.step("numbers, dates and lists are read and compared in the column's own type", async () => {
    assert.deepEqual(await ids(r.compare("single", "_eq", 0.1)), [1]);
    for (
      const [name, operator, value] of [["single", "_eq", 0.1], ["single", "_lte", 0.1], ["single", "_in", [0.1]], [
        "exact",
        "_lt",
        0.15,
      ]] as const
    ) {
      assert.deepEqual(await client.query("matching", { filter: r.compare(name, operator, value) }), [1]);
    }
    assert.deepEqual(await ids(r.compare("exact", "_in", [0.2, 0.3])), [2, 3]);
    assert.deepEqual(await ids(r.compare("born", "_lt", "2020-01-03T00:00:00.001Z")), [1, 2]);
    assert.deepEqual((await ask({ ...r.select("born", "amounts"), limit: 1 })).rows, [
      { born: "2020-01-02T00:00:00.000Z", amounts: ["4.50"] },
    ]);
    const in_collection = { type: "nested_scalar_collection", column_name: "amounts", arguments: {} };
    for (const [operator, value, expected] of [["_gt", "10", [3, 4, 5]], ["_eq", "9", [2]]] as const) {
      const some = { type: "exists", in_collection, predicate: r.compare("__value", operator, value) };
      assert.deepEqual([await ids(some), await ids(inMemory(some))], [expected, expected]);
    }
  });

  await t.step("a statement for a short list of dates is not reused for a longer one", async () => {
    for (const [count, expected] of [[0, []], [1, [1]], [2, [1, 3]], [3, [1, 3, 5]], [100, [1, 3, 5]]] as const) {
      assert.deepEqual(await ids(r.compare("born", "_in", days(count))), expected);
    }
    assert.deepEqual(await ids(r.not(r.compare("born", "_in", days(3)))), [2, 4]);
  });

  await t.step("a numeric that a number would round is a 500, as in an executed query", async () => {
    const ask = (query: object, id: number) =>
      r.request("rounded", { ...query, predicate: r.compare("id", "_eq", id) });
    assert.deepEqual(await client.ok("/query", ask(r.select("value", "values"), 1)), [{
      rows: [{ value: 0.1, values: [0.1] }],
    }]);
    assert.deepEqual(await client.ok("/query", ask(r.select("whole"), 3)), [{ rows: [{ whole: "9007199254740993" }] }]);
    const groups = { dimensions: [r.dimension("value")], aggregates: {} };
    for (
      const query of [...["value", "values", "whole"].map((name) => r.select(name)), {
        aggregates: { max: r.aggregate("max", "value") },
      }, { groups }]
    ) {
      assertRefused(await client.post("/query", ask(query, 2)), 500, "rounded");
    }
  });

  await t.step("an average is the nearest number, unless that loses more than its last decimals", async () => {
    const ask = (query: object, id: number) =>
      r.request("averages", { ...query, predicate: r.compare("id", "_eq", id) });
    const groups = { dimensions: [r.dimension("mean")], aggregates: {} };
    const queries = [r.select("mean"), { aggregates: { max: r.aggregate("max", "mean") } }, { groups }];
    for (const query of queries) {
      assert.match(JSON.stringify(await client.ok("/query", ask(query, 1))), /[:[]1\.3333333333333333[\]}]/);
      assertRefused(await client.post("/query", ask(query, 2)), 500, "averages");
    }
  });

  await t.step("an exact column beside an average is not rounded", async () => {
    for (const query of [r.select("exact"), { aggregates: { max: r.aggregate("max", "exact") } }]) {
      const request = r.request("averages", { ...query, predicate: r.compare("id", "_eq", 1) });
      assertRefused(await client.post("/query", request), 500, "averages");
    }
  });

  await t.step("an interval, a point and a circle are the objects that the driver gives", async () => {
    const rowsOf = (name: string) => client.ok("/query", r.request(name, r.select("span", "spans", "at", "area")));
    assert.deepEqual(await rowsOf("shapes"), await rowsOf("executedShapes"));
    const long = r.compare("hours", "_gt", 24);
    const in_collection = { type: "nested_collection", column_name: "spans", arguments: {} };
    for (
      const predicate of [r.compare("span.hours", "_eq", 26), r.compare("at.x", "_lt", 2), {
        type: "exists",
        in_collection,
        predicate: long,
      }]
    ) {
      assert.deepEqual(await r.idsOf(client, "shapes", { predicate }), [1]);
    }
  });

  await t.step("another ordered type is compared by Postgres, and in memory only if its text can be read", async () => {
    const after = r.compare("host", "_gt", "10.0.0.9");
    assert.deepEqual([await ids(after), await ids(inMemory(after))], [[3, 4, 5], [3, 4, 5]]);
    assert.deepEqual((await ask({ aggregates: { max: r.aggregate("max", "host") } })).aggregates, {
      max: "10.0.0.20/32",
    });
    const invalid = r.compare("host", "_eq", "nowhere");
    for (const predicate of [invalid, inMemory(invalid)]) {
      assertRefused(await client.post("/query", r.request("items", { ...r.select("id"), predicate })), 422, "inet");
    }
    assertRefused(
      await client.tryQuery("matching", { filter: r.compare("host", "_eq", "nowhere") }),
      422,
      "host",
      "nowhere",
    );
  });

  await t.step("joins and variable sets compare by the column's type", async () => {
    const links = {
      item: r.relationship("object", "items", { id: "id" }),
      priced: r.relationship("array", "items", { text: "amount" }),
    };
    const costly = { predicate: r.exists("item", r.compare("amount", "_gt", "50")) };
    assert.deepEqual(await r.idsOf(client, "notes", costly, links), [4]);
    const [{ rows }] = await client.ok(
      "/query",
      r.request("notes", { fields: { priced: r.related("priced", r.select("id")) } }, links),
    );
    assert.deepEqual(rows.map(({ priced }: any) => priced.rows), [[{ id: 2 }], [{ id: 4 }]]);
    const query = { aggregates: { n: r.COUNT }, predicate: r.compareWith("code", "_neq", variable("v")) };
    const variables = [{ v: uuid("A") }, { v: "no uuid" }, { v: null }];
    const counts = await client.ok("/query", { ...r.request("items", query), variables });
    assert.deepEqual(counts.map(({ aggregates }: any) => aggregates.n), [3, 4, 0]);
  });

  await t.step("a declared type that cannot fit its column is an error that names both", async () => {
    const misdeclared = (query: object) => client.post("/query", r.request("misdeclared", query));
    assertRefused(await misdeclared(r.select("code")), 500, "misdeclared", "code", "Float", "uuid");
    assertRefused(
      await misdeclared({ ...r.select("id"), predicate: r.compare("name", "_eq", true) }),
      500,
      "name",
      "Boolean",
      "text",
    );
    assertRefused(await misdeclared(r.select("absent")), 500, "absent", "no such column");
    assertRefused(
      await misdeclared({ ...r.select("big"), predicate: r.compare("id", "_eq", 4) }),
      500,
      "big",
      "a bigint",
    );
    assert.equal((await misdeclared(r.select("id"))).status, 200);
  });

  await t.step("a select is described once, and again as soon as a column's type changes", async () => {
    const above = (value: string) => r.idsOf(client, "changing", { predicate: r.compare("value", "_gt", value) });
    assert.deepEqual(await above("5"), [1]);
    database.descriptions.length = 0;
    assert.deepEqual([await above("0"), database.descriptions], [[1, 2], []]);
    await client.module.run("alter table changing alter value type numeric using value::numeric");
    assert.deepEqual([await above("9"), database.descriptions.length], [[2], 1]);
    await client.module.run("alter table changing alter value type text");
    assert.deepEqual(await above("a"), []);
    assert.deepEqual(await above("5"), [1]);

    // In a mutation, a failed statement could not be retried.
    const rows = r.related("rows", { ...r.select("id"), predicate: r.compare("value", "_gt", "9") });
    const text = "alter table changing alter value type int using value::int";
    const collection_relationships = { rows: r.relationship("array", "changing", {}) };
    const reply = await client.ok("/mutation", {
      ...mutationOf("alter", { text }, object({ rows })),
      collection_relationships,
    });
    assert.deepEqual(reply.operation_results[0].result.rows.rows, [{ id: 2 }]);
  });

  await t.step("a label that is added to an enum is found and ordered at once", async () => {
    await client.module.run("alter type level add value 'lowest' before 'low'");
    await client.module.run("update items set level = 'lowest' where id = 5");
    assert.deepEqual(await ids(r.compare("level", "_eq", "lowest")), [5]);
    assert.deepEqual(await client.query("matching", { filter: r.compare("level", "_eq", "lowest") }), [5]);
    await client.module.run("alter type level add value 'none' before 'lowest'");
    await client.module.run("update items set level = 'none' where id = 4");
    assert.deepEqual(await ids(inMemory(r.compare("level", "_lt", "medium"))), [1, 4, 5]);
  });
});
