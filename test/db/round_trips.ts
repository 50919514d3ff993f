// Any value that was read can be written back: Postgres must then print the same text for both.
import assert from "node:assert/strict";
import fc from "fast-check";
import { database, sql } from "../../src/db/mod.ts";
import { runInMutation } from "../../src/db/transactions/running_mutation.ts";
import { JSONValue } from "../../src/library/json_value.ts";
import type { CallContext } from "../../src/runtime/call_context.ts";
import { createContext } from "../../src/testing/mod.ts";

// deno-lint-ignore no-explicit-any
const db = database<any>();

const oneOf = (...texts: string[]) => fc.constantFrom(...texts);
const int = (min: number, max: number) => fc.integer({ min, max });
const template = (parts: TemplateStringsArray, ...holes: fc.Arbitrary<unknown>[]) =>
  fc.tuple(...holes).map((values) => String.raw({ raw: parts }, ...values));
const digits = (maxLength: number) => fc.string({ unit: oneOf(..."0123456789"), minLength: 1, maxLength });
const quoted = (text: string) => `"${text.replace(/["\\]/g, "\\$&")}"`;

const text = fc.oneof(
  oneOf("", "NULL", "null", "{}", "{a,b}", "123", "[1]", " "),
  fc.string({ unit: oneOf(..."a,;{}\"\\' \né😀") }),
);
const float = fc.oneof(fc.double().map(String), oneOf("-0", "NaN", "Infinity"));
const coordinate = fc.oneof(fc.double({ min: -1e6, max: 1e6, noNaN: true }).map((n) => n.toFixed(5)), oneOf("-0"));
const point = template`(${coordinate},${coordinate})`;
const decimal = template`${oneOf("", "-")}${int(1, 9)}${digits(25)}.${digits(8)}`;
const date = template`${int(1, 4000).map((n) => `${n}`.padStart(4, "0"))}-${int(1, 12)}-${int(1, 28)}`;
const time = template`${int(0, 23)}:${int(0, 59)}:${int(0, 59)}.${digits(6)}`;
const era = oneOf("", "", " BC");
const infinite = oneOf("infinity", "-infinity");
const timestamp = fc.oneof({ arbitrary: template`${date} ${time}${era}`, weight: 9 }, infinite);
const unit = fc.oneof(fc.constant(0), int(-500, 500));
const interval = template`${unit} years ${unit} mons ${unit} days ${unit} hours ${unit} mins ${oneOf("", "-")}${
  int(0, 59)
}.${digits(6)} secs`;
const range = (bounds: fc.Arbitrary<string>) => fc.oneof(oneOf("empty", "(,)"), template`[${bounds.map(quoted)},)`);
const { json } = fc.letrec<{ json: string; member: string }>((tie) => ({
  // At the top level, null and a string that is also JSON text are refused, which has its own test.
  json: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      text.map((s) => JSON.stringify(`${s}!`)),
      decimal,
      oneOf("true", "0", "1.0", "1e3", "[]", "{}", '{"hours":2}'),
    ),
    fc.array(tie("member"), { maxLength: 3 }).map((items) => `[${items.join(", ")}]`),
    template`{"x": ${tie("member")}, ${text.map((s) => JSON.stringify(s))}: ${tie("member")}}`,
  ),
  member: fc.oneof(oneOf("null", '"123"'), tie("json")),
}));

/** Array literals of one and two dimensions, some with nulls or a lower bound. */
function arrayOf(element: fc.Arbitrary<string>, delimiter = ",") {
  const item = fc.option(element).map((value) => value === null ? "NULL" : quoted(value));
  const pair = template`{${item}${fc.constant(delimiter)}${item}}`;
  return fc.oneof(
    fc.array(item, { maxLength: 3 }).map((items) => `{${items.join(delimiter)}}`),
    template`{${pair}${fc.constant(delimiter)}${pair}}`,
    template`[0:1]=${pair}`,
  );
}

const SCHEMA = `
  create type feeling as enum ('calm', 'a,b', 'NULL', '{"}');
  create type pair as (n int, label text);
  create type floatrange as range (subtype = float8);
  create domain positive as int check (value > 0);
  create domain small_positive as positive check (value < 100);
  create domain document as jsonb;
  create domain duration as interval;
  create domain moment as timestamptz;
  create domain feelings as feeling[]`;

const feeling = oneOf("calm", "a,b", "NULL", '{"}');

const TYPES: Record<string, fc.Arbitrary<string>> = {
  bool: oneOf("t", "f"),
  int2: int(-32768, 32767).map(String),
  int4: fc.integer().map(String),
  int8: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }).map(String),
  oid: fc.nat().map(String),
  float4: fc.oneof(fc.float().map(String), oneOf("-0")),
  float8: float,
  numeric: fc.oneof(decimal, oneOf("NaN", "Infinity")),
  money: template`${int(-9999, 9999)}.${digits(2)}`,
  text,
  varchar: text,
  "char(20)": text,
  name: text,
  bytea: fc.uint8Array().map((bytes) => `\\x${bytes.toHex()}`),
  uuid: fc.uuid(),
  date: fc.oneof(template`${date}${era}`, infinite),
  time,
  timetz: template`${time}+${int(0, 12)}`,
  timestamp,
  timestamptz: timestamp,
  interval: fc.oneof(interval, oneOf("0", "2 hours", "100000000 hours 0.000001 secs")),
  json,
  jsonb: json,
  jsonpath: oneOf("$.a[*] ? (@ > 1)", '$."b c"'),
  inet: fc.oneof(fc.ipV4(), fc.ipV6()),
  cidr: oneOf("10.0.0.0/8", "::/0"),
  macaddr: oneOf("08:00:2b:01:02:03"),
  macaddr8: oneOf("08:00:2b:01:02:03:04:05"),
  "bit(2)": oneOf("01", "10"),
  varbit: fc.string({ unit: oneOf("0", "1") }),
  point,
  circle: template`<${point},${int(0, 99)}.${digits(4)}>`,
  box: template`${point},${point}`,
  line: template`{1,${coordinate},${coordinate}}`,
  lseg: template`[${point},${point}]`,
  path: template`[${point},${point}]`,
  polygon: template`(${point},${point},${point})`,
  tsvector: oneOf("a:1 'b c':2A", ""),
  tsquery: oneOf("a & !b"),
  pg_lsn: oneOf("16/B374D848"),
  int4range: range(int(-99, 99).map(String)),
  int8range: range(digits(18)),
  numrange: range(decimal),
  daterange: range(date),
  tsrange: range(timestamp),
  tstzrange: range(timestamp),
  int4multirange: oneOf("{}", "{[1,3),[5,7)}"),
  floatrange: range(coordinate),
  feeling,
  pair: template`(${fc.integer()},${text.map(quoted)})`,
  small_positive: int(1, 99).map(String),
  document: json,
  duration: interval,
  moment: timestamp,
  feelings: arrayOf(feeling),
};

const COLUMNS = Object.entries(TYPES).flatMap(([type, values]) => [
  [type, values] as const,
  // In an array of arrays, an inner dimension and an element look the same, so that has one dimension.
  [
    `${type}[]`,
    type === "feelings" ? template`{${values.map(quoted)}}` : arrayOf(values, type === "box" ? ";" : ","),
  ] as const,
]);

export async function checkRoundTrips(t: Deno.TestContext) {
  await sql.raw(SCHEMA).execute(db());
  const columns = COLUMNS.map(([type]) => `"${type}" ${type}`).join();
  await sql.raw(`create table originals (${columns}); create table copies (${columns})`).execute(db());

  await t.step("any value that was read can be written back", async () => {
    const rows = fc.tuple(...COLUMNS.map(([, values]) => values));
    const asText = COLUMNS.map(([type]) => sql`${sql.id(type)}::text`);
    // Every sample is a whole row, and a failure names its column, so nothing needs shrinking.
    for (const texts of fc.sample(rows, { seed: Number(Deno.env.get("SEED") ?? 1), numRuns: 40 })) {
      const ctx = createContext();
      try {
        const values = texts.map((text, i) => sql`${text}::text::${sql.raw(COLUMNS[i][0])}`);
        const { rows: [row] } = await sql<object>`insert into originals values (${sql.join(values)}) returning *`
          .execute(db(ctx));
        await db(ctx).insertInto("copies").values(row).execute();
        const read = async (table: string) =>
          (await sql`select ${sql.join(asText)} from ${sql.id(table)}`.execute(db(ctx))).rows;
        assert.deepEqual(await read("copies"), await read("originals"));
      } finally {
        await ctx.rollback();
      }
    }
  });

  const select = async (expression: unknown) =>
    (await sql<{ v: unknown }>`select ${expression} as v`.execute(db())).rows[0].v;

  await t.step("arrays of enums, domains and ranges are read as arrays", async () => {
    for (
      const [literal, wanted] of [
        [`'{calm,"NULL",NULL}'::feeling[]`, ["calm", "NULL", null]],
        [`'{{1},{2}}'::small_positive[]`, [[1], [2]]],
        [`'{"[1,3)",empty}'::int4range[]`, ["[1,3)", "empty"]],
        [`'{calm}'::feelings`, ["calm"]],
        [`array['[1]'::document]`, [[1]]],
        [`'{[1,3)}'::int4multirange`, "{[1,3)}"],
      ] as const
    ) assert.deepEqual(await select(sql.raw(literal)), wanted, literal);
  });

  await t.step("a parameter is written for its real type", async () => {
    for (
      const [value, type, wanted] of [
        [[], "jsonb", "[]"],
        [[1, "a"], "document", '[1, "a"]'],
        [new Set([1]), "json", "[1]"],
        [[[1, 2], { a: 1 }], "jsonb[]", '{"[1, 2]","{\\"a\\": 1}"}'],
        [[1, 2], "int4[]", "{1,2}"],
        ['{"a": 1}', "jsonb", '{"a": 1}'],
        [{ hours: 2 }, "interval", "02:00:00"],
        [{ hours: 2 }, "jsonb", '{"hours": 2}'],
        [{ x: 1, y: 2 }, "point", "(1,2)"],
        [{ toPostgres: () => "[1,2)" }, "int4range", "[1,2)"],
      ] as const
    ) assert.equal(await select(sql`${value}::${sql.raw(type)}::text`), wanted, type);
  });

  /** Reads JSON texts, and then writes what `choose` makes of their values, all in one mutation. */
  async function rewrite(texts: string[], choose: (...read: unknown[]) => unknown, type = "jsonb", hasContext = true) {
    const ctx = createContext();
    const [reader, writer] = hasContext ? [db(ctx), database({ settings: () => ({}) })(ctx)] : [db(), db()];
    return await runInMutation((ctx as unknown as CallContext).unit, async () => {
      const { rows } = await sql<{ v: unknown }>`select unnest(${texts}::text[])::jsonb as v`.execute(reader);
      const value = choose(...rows.map(({ v }) => v));
      return (await sql<{ v: unknown }>`select ${value}::${sql.raw(type)}::text as v`.execute(writer)).rows[0]!.v;
    }).finally(() => ctx.rollback());
  }

  await t.step("a JSON scalar that could be written back in two ways is refused", async () => {
    for (const hasContext of [true, false]) {
      for (const text of ["null", '"123"', '"null"', '"{\\"a\\": 1}"']) {
        for (const type of ["jsonb", "json", "document"]) {
          await assert.rejects(rewrite([text], (v) => v, type, hasContext), /ambiguous.*new JSONValue/, text);
        }
        assert.equal(await rewrite([text], (v) => new JSONValue(v), "jsonb", hasContext), text);
      }
      assert.equal(await rewrite(['"abc"'], (v) => v, "jsonb", hasContext), '"abc"');
    }
    await assert.rejects(rewrite(["null"], (v) => [v], "jsonb[]"), /ambiguous/);
    await assert.rejects(rewrite(["1.000000000000000001", "1"], (v) => v), /several numbers/);
  });

  await t.step("JSON text and SQL's NULL are written as they are, where nothing else can be meant", async () => {
    for (const text of ["null", '"123"', '"abc"']) assert.equal(await rewrite([text], (v) => JSON.stringify(v)), text);
    assert.equal(await rewrite(["null", '"123"'], () => '{"a":1}'), '{"a": 1}');
    assert.equal(await rewrite(['{"a": null}'], () => null), null);
    assert.equal(await rewrite(["null"], () => sql`null`), null);
    assert.equal(await rewrite(["null"], (v) => v, "text"), null);
    assert.equal(await rewrite(['"123"'], (v) => v, "text"), "123");
  });

  await t.step("a value that was changed after it was read is written as changed", async () => {
    const document = await select(sql`'{"n": 1.50}'::jsonb`) as { n: number };
    const date = await select(sql`'2024-01-01 00:00:00.123456Z'::timestamptz`) as Date;
    document.n = 2;
    date.setUTCFullYear(2025);
    assert.equal(
      await select(sql`${document}::jsonb || to_jsonb(${date}::timestamptz) #>> '{}'`),
      '[{"n": 2}, "2025-01-01T00:00:00.123+00:00"]',
    );
  });

  await t.step("a statement that waits for its parameter types keeps its place in the order", async () => {
    const ctx = createContext();
    const [, { rows }] = await Promise.all([
      db(ctx).insertInto("copies").values({ jsonb: [1] }).execute(),
      sql`select jsonb from copies`.execute(db(ctx)),
    ]);
    await ctx.rollback();
    assert.deepEqual(rows, [{ jsonb: [1] }]);
  });
}
