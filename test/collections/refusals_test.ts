import assert from "node:assert/strict";
import { array, assertRefused, column, mutationOf, object, variable } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import * as r from "./requests.ts";

const client = await serveSource(`
  import { Conflict, type Context, type Int, type Int64, matches, type Predicate } from "ndc-deno";

  interface Row { id: Int; text: string; big: Int64; tags: string[]; extra: unknown }
  const row = (id: Int): Row => ({ id, text: "a".repeat(5000) + "!", big: 2n ** 62n, tags: [], extra: {} });
  /** @internal */
  export const state = { closed: 0, writes: 0 };

  /** @collection */
  export function rows(): Row[] { return [row(1), row(2)]; }
  /** @collection */
  export function many(count: Int): { id: Int }[] { return new Array(count).fill({ id: 1 }); }
  /** @collection */
  export function* endless(): Generator<Row> { const one = row(1); try { for (;;) yield one; } finally { state.closed++; } }
  /** @collection */
  export async function* endlessStream(): AsyncGenerator<Row> { yield* endless(); }
  /** @collection */
  export function broken(how: string): Row[] {
    return ({ nothing: null, gap: [row(1), null], type: [row(1), { ...row(2), id: "two" }] } as any)[how];
  }
  /** @collection */
  export async function* failing(): AsyncGenerator<Row> { yield row(1); throw new Conflict("Half way"); }
  /** @collection
   * @timeout 20 */
  export async function* stuck(): AsyncGenerator<Row> { yield await new Promise<Row>(() => {}); }
  /** @pure */
  export function count(where: Predicate<Row>): Int { return rows().filter((one) => matches(where, one)).length; }
  class Secret { id = 1; /** @field */ reader(ctx: Context): string { return ctx.session["x-hasura-role"]!; } }
  /** @pure */
  export function peek(where: Predicate<Secret>): boolean { return matches(where, new Secret()); }
  export function write(): Row[] { state.writes++; return rows(); }
`);

const LINKS = {
  same: r.relationship("array", "rows", { id: "id" }),
  unlike: r.relationship("array", "rows", { id: "text" }),
  nowhere: r.relationship("array", "rws", {}),
  bare: r.relationship("array", "many", {}),
};
const ask = (query: object, collection = "rows", args = {}) =>
  client.post("/query", r.request(collection, { ...r.select("id"), ...query }, LINKS, args));
const where = (predicate: object) => ({ predicate });
const groups = (more: object) => ({ groups: { dimensions: [], aggregates: {}, ...more } });
const deep = Array.from({ length: 300 }).reduce<object>((inner) => r.not(inner), r.and());

const REFUSALS: [what: string, query: object, status: number, ...words: string[]][] = [
  ["an unknown column", where(r.compare("txt", "_eq", "a")), 400, "txt", "text"],
  ["a field of a scalar", where(r.isNull("text.length")), 400, "no field length"],
  ["an unknown operator", where(r.compare("id", "_like", "1")), 400, "_like"],
  ["a comparison of JSON", where(r.compare("extra", "_eq", {})), 400, "_eq"],
  ["an unknown expression", where({ type: "xor" }), 400, "xor"],
  ["a fault behind a part that is always true", where(r.or(r.and(), { type: "xor" })), 400, "xor"],
  ["an unknown unary operator", where({ ...r.isNull("id"), operator: "is_odd" }), 400, "is_odd"],
  ["a scalar with no value", where(r.compare("id", "_eq", undefined)), 400, "value"],
  ["a value of another type", where(r.compare("id", "_eq", "1")), 422, "id _eq"],
  ["_in without a list", where(r.compare("id", "_in", 1)), 422, "an array"],
  ["a missing variable", where(r.compareWith("id", "_eq", variable("v"))), 400, "variable"],
  ["columns of two types", where(r.compareWith("id", "_eq", r.target("text"))), 400, "cannot be compared"],
  ["a scope that is not there", where(r.compareWith("id", "_eq", { ...r.target("id"), scope: 1 })), 400, "no scope 1"],
  ["a back-reference", where(r.compare("text", "_regex", "(a)\\1")), 422, "RE2"],
  ["an open group", where(r.compare("text", "_regex", "(a")), 422, "missing closing ): `(a`"],
  ["a dangling escape", where(r.compare("text", "_like", "a\\")), 422, "backslash"],
  ["a long pattern", where(r.compare("text", "_regex", "a".repeat(1001))), 422, "1000"],
  ["deep nesting", where(deep), 400, "256"],
  ["a very wide filter", where(r.or(...Array(10_001).fill(r.and()))), 400, "10000"],
  [
    "is_empty of a scalar",
    where({ type: "array_comparison", column: r.target("id"), comparison: { type: "is_empty" } }),
    400,
    "not a list",
  ],
  [
    "a list of scalars as a collection",
    { fields: { tags: column("tags", { type: "collection", query: {} }) } },
    400,
    "list of objects",
  ],
  ["an unknown relationship", where(r.exists("sam")), 400, "sam"],
  ["a relationship to nothing", where(r.exists("nowhere")), 400, "rws"],
  ["a join of two types", where(r.exists("unlike")), 400, "cannot be compared"],
  ["a relationship that lacks an argument", where(r.exists("bare")), 400, "count"],
  ["a sort across an array relationship", r.orderBy(r.asc(r.target("id", [r.hop("same")]))), 400, "array relationship"],
  ["an unknown direction", r.orderBy({ ...r.asc("id"), order_direction: "up" }), 400, "order_direction"],
  ["a negative limit", { limit: -1 }, 400, "limit"],
  ["a fractional offset", { offset: 0.5 }, 400, "offset"],
  ["a sum of text", { aggregates: { a: r.aggregate("sum", "text") } }, 400, "sum"],
  ["a sum past 64 bits", { aggregates: { a: r.aggregate("sum", "big") } }, 422, "too large"],
  ["the year of a number", groups({ dimensions: [r.dimension("id", "year")] }), 400, "year"],
  ["a dimension that is not there", groups(r.orderBy(r.asc({ type: "dimension", index: 0 }))), 400, "no dimension 0"],
  ["groups sorted by a column", groups(r.orderBy(r.asc("id"))), 400, "not by columns"],
  ["exists among groups", groups(where(r.exists("same"))), 400, "exists"],
];

Deno.test("a query that cannot be evaluated is refused with its cause", async (t) => {
  for (const [what, query, status, ...words] of REFUSALS) {
    await t.step(what, async () => assertRefused(await ask(query), status, ...words));
  }
});

Deno.test("a filter just within the limits is answered", async () => {
  const wide = r.or(...Array.from({ length: 9000 }, (_, i) => r.compare("id", "_eq", i + 2)));
  const nested = Array.from({ length: 250 }).reduce<object>((inner) => r.and(inner), r.compare("id", "_eq", 2));
  for (const predicate of [wide, nested]) assert.deepEqual((await ask({ predicate })).body, [{ rows: [{ id: 2 }] }]);
});

Deno.test("patterns that would make a backtracking engine hang are answered", async () => {
  for (
    const [operator, pattern] of [["_regex", "^(a+)+$"], ["_like", "%a".repeat(200)], ["_ilike", "%A".repeat(200)]]
  ) {
    assert.deepEqual((await ask(where(r.compare("text", operator!, pattern)))).body, [{ rows: [] }]);
  }
});

Deno.test("a million rows are served, and one more is refused with a suggested fix", async () => {
  const count = { fields: null, aggregates: { n: r.COUNT } };
  assert.deepEqual((await ask(count, "many", { count: 1e6 })).body, [{ aggregates: { n: 1e6 } }]);
  assertRefused(await ask(count, "many", { count: 1e6 + 1 }), 422, "1000000", "ndc-deno/db");
});

Deno.test("an endless iterable is refused and closed", async () => {
  for (const name of ["endless", "endlessStream"]) assertRefused(await ask({}, name), 422, name, "1000000");
  assert.equal(client.module.state.closed, 2);
});

Deno.test("relationships that multiply are refused", async () => {
  const all = { ...r.relationship("array", "many", {}), arguments: { count: { type: "literal", value: 20_000 } } };
  const send = (query: object) => client.post("/query", r.request("many", query, { all }, { count: 20_000 }));
  assertRefused(await send({ fields: { all: r.related("all", r.select("id")) } }), 422, "5000000", "limit");
  assertRefused(await send({ predicate: r.exists("all", r.compare("id", "_eq", 1)) }), 422, "200000000");
});

Deno.test("rows that do not match their type are a 500 that names the path", async () => {
  assertRefused(await ask({}, "broken", { how: "nothing" }), 500, "broken", "null");
  assertRefused(await ask({}, "broken", { how: "gap" }), 500, "broken", "[1]");
  assertRefused(await ask({}, "broken", { how: "type" }), 500, "broken", "[1].id");
  assertRefused(await ask(where(r.compare("id", "_eq", 1)), "broken", { how: "type" }), 500, "broken", "id");
});

Deno.test("a throw or a deadline in the middle of a stream fails the query", async () => {
  assertRefused(await ask({}, "failing"), 409, "Half way");
  assertRefused(await ask({}, "stuck"), 504, "stuck");
});

Deno.test("a predicate argument is checked, and cannot leave its row", async () => {
  const unrelated = { type: "exists", in_collection: { type: "unrelated", collection: "rows", arguments: {} } };
  assertRefused(await client.tryQuery("count", { where: r.isNull("txt") }), 400, "txt");
  assertRefused(await client.tryQuery("count", { where: r.exists("same") }), 400, "cannot follow");
  assertRefused(await client.tryQuery("count", { where: unrelated }), 400, "another collection");
});

Deno.test("a predicate argument cannot read a field that takes a Context", async () => {
  assertRefused(
    await client.tryQuery("peek", { where: r.compare("reader", "_eq", "a") }),
    400,
    "Secret.reader",
    "Context",
  );
});

Deno.test("a procedure does not run if a filter in its selection is invalid", async () => {
  const selection = array(object({ same: r.related("same", where(r.compare("id", "_eq", "1"))) }));
  assertRefused(
    await client.post("/mutation", { ...mutationOf("write", {}, selection), collection_relationships: LINKS }),
    422,
    "id _eq",
  );
  assert.equal(client.module.state.writes, 0);
});
