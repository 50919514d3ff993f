import assert from "node:assert/strict";
import { buildClientSchema, getIntrospectionQuery, graphqlSync } from "graphql";
import { JSON_BODY, serveGraphql } from "./client.ts";

const SOURCE = `
import { Conflict, type Context, type Decimal, type Int, type Int64, matches, type Predicate } from "ndc-deno";
export const calls: unknown[] = [];
interface Item {
  id: Int;
  name: string;
  price: Decimal;
  /** @references stock(item) as stock */
  sku: Int | null;
  /** @roles finance */
  cost: { cents: Int };
}
const ITEMS: Item[] = [
  { id: 1, name: "pen", price: "9.50", sku: 7, cost: { cents: 1 } },
  { id: 2, name: "ink", price: "20.10", sku: null, cost: { cents: 2 } },
  { id: 3, name: "pad", price: "100.000000000000000001", sku: 7, cost: { cents: 3 } },
];
/** @collection @key id @public */
export function items(): Item[] { calls.push("items"); return ITEMS; }
/** @collection @key id */
export const twins = (): { id: Int }[] => [{ id: 1 }, { id: 1 }];
interface Car { constructor: string; wins: Int }
/** @collection */
export const cars = (): Car[] => [{ constructor: "Lotus", wins: 7 }, { constructor: "March", wins: 0 }];
interface Shop { /** @references sales(shop) as sales */ code: string }
/** @collection */
export const shops = (): Shop[] => [{ code: "a" }, { code: "bb" }];
/** @collection */
export const sales = (shop: string): { letter: string }[] => [...shop].map((letter) => ({ letter }));
interface Stock { count: Int; /** @references stock(item) as next */ after: Int }
/** @pure @batch @public */
export function stock(keys: { item: Int }[]): (Stock | null)[] {
  calls.push(keys.map(({ item }) => item));
  if (keys.some(({ item }) => item === 13)) throw new Conflict("Unlucky");
  return keys.map(({ item }) => ({ count: item * 2, after: item + 3 }));
}
/** @pure */
export function half(n: Int): Int | null {
  if (n % 2) throw new Conflict("Odd", { n });
  return n / 2;
}
/** @pure */
export function later(): Promise<{ inner: Promise<{ n: Int }>; list: Promise<Item[]> }> {
  return Promise.resolve({ inner: Promise.resolve({ n: 1 }), list: Promise.resolve(ITEMS) });
}
/** @pure */
export const echo = (long?: Int64, price?: Decimal, float?: number, json?: unknown, list?: Int[][]) =>
  ({ long, price, float, json, list });
/** @pure */
export function crash(): string | null { throw new Error("the password is hunter2"); }
/** @pure @roles member @preset user x-hasura-user-id */
export const me = (user: string) => user;
export async function step(name: string, wait: Int = 0): Promise<string | null> {
  await new Promise((resolve) => setTimeout(resolve, wait));
  calls.push(name);
  if (name === "bad") throw new Conflict("Bad step");
  return name;
}
export function save(fails: boolean, ctx: Context): void {
  calls.push("save");
  ctx.onCommit(() => void calls.push("commit"));
  ctx.onRollback(() => void calls.push("rollback"));
  if (fails) throw new Conflict("Not saved");
}
export const remove = (where: Predicate<{ id: Int }>): Int => ITEMS.filter((item) => matches(where, item)).length;
export const clear = (where?: Predicate<Item>): Int => ITEMS.filter((item) => matches(where, item)).length;
/** @responseheaders */
export function login(name: string, ctx: Context): boolean {
  ctx.setResponseHeader("set-cookie", name + "=1");
  ctx.setResponseHeader("x-user", name);
  return true;
}
`;

const client = await serveGraphql(SOURCE);
const takeCalls = () => client.module.calls.splice(0);

function test(name: string, run: () => Promise<void>) {
  Deno.test(name, () => (takeCalls(), run()));
}

test("@skip and @include apply at every level, with each request's own variables", async () => {
  const query = `query ($on: Boolean!) {
    half(n: 2) @include(if: $on)
    items(limit: 1) { id @skip(if: $on) ...Name @include(if: $on) ... @skip(if: true) { price } }
  } fragment Name on Item { name }`;
  for (const on of [true, false, true]) {
    const expected = on ? { half: 1, items: [{ name: "pen" }] } : { items: [{ id: 1 }] };
    assert.deepEqual(await client.data(query, { variables: { on } }), expected);
  }
});

test("__typename can be selected alone and in any position", async () => {
  const { text } = await client.graphql(
    `{ __typename items(limit: 1) { __typename } one: items_by_id(id: 2) { id t: __typename name }
    items_aggregate { __typename } later { inner { __typename n } } }`,
  );
  assert.equal(
    text,
    JSON.stringify({
      data: {
        __typename: "Query",
        items: [{ __typename: "Item" }],
        one: { id: 2, t: "Item", name: "ink" },
        items_aggregate: { __typename: "ItemAggExp" },
        later: { inner: { __typename: "later_output_inner", n: 1 } },
      },
    }),
  );
});

test("an alias may be any name, also one that every object has", async () => {
  const { text } = await client.graphql(
    "{ __proto__: items_by_id(id: 1) { __proto__: name constructor: stock { __proto__: count } } toJSON: half(n: 2) }",
  );
  assert.equal(text, '{"data":{"__proto__":{"__proto__":"pen","constructor":{"__proto__":14}},"toJSON":1}}');
});

test("aliases of one field are one batch, and those of a collection one query", async () => {
  assert.deepEqual(await client.data("{ a: stock(item: 1) { count } half(n: 0) b: stock(item: 2) { count } }"), {
    a: { count: 2 },
    half: 0,
    b: { count: 4 },
  });
  assert.deepEqual(takeCalls(), [[1, 2]]);
  const byKey = "{ a: items_by_id(id: 3) { name } b: items_by_id(id: 9) { name } c: items_by_id(id: 1) { name } }";
  assert.deepEqual(await client.data(byKey), { a: { name: "pad" }, b: null, c: { name: "pen" } });
  const filtered = "{ a: items(where: { sku: { _eq: 7 } }) { id } b: items(where: { sku: { _eq: 8 } }) { id } }";
  assert.deepEqual(await client.data(filtered), { a: [{ id: 1 }, { id: 3 }], b: [] });
  assert.deepEqual(takeCalls(), ["items", "items"]);
});

test("the failure of one alias leaves the others their values", async () => {
  const { body } = await client.graphql(`{ a: half(n: 4) b: half(n: 3) c: half(n: 6)
    d: items(where: { price: { _gt: "50" } }) { id } e: items(where: { price: { _gt: "dear" } }) { id } }`);
  assert.deepEqual(body.data, { a: 2, b: null, c: 3, d: [{ id: 3 }], e: null });
  assert.deepEqual(body.errors[0], {
    message: "error from data source: Odd",
    path: ["b"],
    extensions: { details: { n: 3 } },
  });
  assert.deepEqual(body.errors.slice(1).map(({ path }) => path), [["e"]]);
});

test("a relationship to a batch query is one call a level, with distinct keys and no null", async () => {
  const stock = { count: 14, next: { count: 20 } };
  assert.deepEqual(await client.data("{ later { list { stock { count next { count } } } } }"), {
    later: { list: [{ stock }, { stock: null }, { stock }] },
  });
  assert.deepEqual(takeCalls(), [[7], [10]]);
});

test("an operation that comes often gets the same text each time", async () => {
  const query = "query ($n: Int!) { a: half(n: $n) later { inner { n } __proto__: list { name sku } } b: half(n: 8) }";
  const first = await client.graphql(query, { variables: { n: 2 } });
  assert.deepEqual(Object.keys(first.body.data), ["a", "later", "b"]);
  for (let i = 0; i < 20; i++) assert.equal((await client.graphql(query, { variables: { n: 2 } })).text, first.text);
  assert.deepEqual((await client.graphql(query, { variables: { n: 1 } })).body.errors[0].path, ["a"]);
});

test("so does one with a single field, whatever its alias", async () => {
  const query = "query ($n: Int!) { toJSON: half(n: $n) }";
  for (let n = 0; n < 20; n++) {
    assert.equal((await client.graphql(query, { variables: { n: 2 * n } })).text, `{"data":{"toJSON":${n}}}`);
  }
  assert.deepEqual((await client.graphql(query, { variables: { n: 1 } })).body.errors[0].path, ["toJSON"]);
});

test("a relationship's aggregate is of the parent's rows, whatever is given for the argument that it fills", async () => {
  assert.deepEqual(await client.data('{ shops { sales_aggregate(args: { shop: "other" }) { _count } } }'), {
    shops: [{ sales_aggregate: { _count: 1 } }, { sales_aggregate: { _count: 2 } }],
  });
});

test("a failure in a relationship is the error of its root field", async () => {
  const { body } = await client.graphql("{ stock(item: 10) { next { count } } half(n: 2) }");
  assert.deepEqual([body.data, body.errors[0].path], [{ stock: null, half: 1 }, ["stock"]]);
});

test("a key that two rows have is an error, not the first of them", async () => {
  assert.deepEqual((await client.graphql("{ twins_by_id(id: 1) { id } }")).body, {
    data: { twins_by_id: null },
    errors: [{ message: "internal error", path: ["twins_by_id"] }],
  });
  assert.ok(client.lines.some((line) => JSON.stringify(line).includes("twins has 2 rows with one @key")));
});

test("the message of an unexpected throw goes to the log, and to the client only in dev", async () => {
  assert.deepEqual((await client.graphql("{ crash }")).body.errors, [{ message: "internal error", path: ["crash"] }]);
  assert.ok(client.lines.some((line) => JSON.stringify(line).includes("hunter2")));
  const dev = await serveGraphql(SOURCE, { dev: true });
  assert.match((await dev.graphql("{ crash }")).body.errors[0].message, /^internal error: .*hunter2/);
});

test("mutation fields run one after another, and go on after a failure", async () => {
  const { body } = await client.graphql(
    'mutation { a: step(name: "slow", wait: 20) b: step(name: "bad") c: step(name: "quick") }',
  );
  assert.deepEqual(body.data, { a: "slow", b: null, c: "quick" });
  assert.deepEqual(takeCalls(), ["slow", "bad", "quick"]);
});

test("each mutation field commits or rolls back by itself", async () => {
  await client.graphql("mutation { a: save(fails: false) b: save(fails: true) c: save(fails: false) }");
  assert.deepEqual(takeCalls(), ["save", "commit", "save", "rollback", "save", "commit"]);
});

test("no mutation runs if a later field's input is invalid", async () => {
  assert.match(
    await client.refusal('mutation { step(name: "a") remove(where: { id: null }) }'),
    /id must be an object/,
  );
  assert.deepEqual(takeCalls(), []);
});

test("a comparison with a missing variable or with null matches no row", async () => {
  for (const operator of ["_eq", "_neq", "_gt", "_gte", "_lt", "_lte", "_in"]) {
    const type = operator === "_in" ? "[Int!]" : "Int";
    const mutation = `mutation ($id: ${type}) { remove(where: { id: { ${operator}: $id } }) }`;
    for (const variables of [{}, { id: null }]) {
      assert.deepEqual(await client.data(mutation, { variables }), { remove: 0 }, operator);
    }
  }
  const either = '{ _or: [{ name: { _ilike: $name } }, { _not: { name: { _neq: "ink" } } }] }';
  assert.deepEqual(await client.data(`query ($name: String) { items(where: ${either}) { id } }`), {
    items: [{ id: 2 }],
  });
  const query = `query ($id: Int, $limit: Int, $where: ItemBoolExp) {
    a: items(where: { id: { _eq: $id } }) { id }
    b: items_aggregate(filter_input: { where: $where, limit: $limit }) { _count }
  }`;
  for (const [variables, ids] of [[{}, []], [{ id: 2 }, [2]], [{ id: null }, []], [{}, []]] as const) {
    assert.deepEqual(await client.data(query, { variables }), { a: ids.map((id) => ({ id })), b: { _count: 3 } });
  }
});

test("a missing variable is refused wherever else it would widen a filter", async () => {
  const cases = [
    ["IntBoolExp", "{ id: $x }", '"id"'],
    ["Boolean", "{ id: { _is_null: $x } }", '"_is_null"'],
    ["[ItemPredicate!]", "{ _and: $x }", '"_and"'],
    ["[ItemPredicate!]", "{ _or: $x }", '"_or"'],
    ["ItemPredicate", "{ _not: $x }", '"_not"'],
    ["Int", "{ _not: { _or: [{ id: { _eq: $x } }] } }", '"_eq" inside "_not"'],
    ["ItemPredicate", "$x", '"where"'],
  ];
  for (const [type, where, place] of cases) {
    assert.equal(
      await client.refusal(`mutation ($x: ${type}) { clear(where: ${where}) }`),
      `validation failed: Variable "$x" was not given, and the filter needs a value for ${place}`,
    );
  }
  assert.match(await client.refusal("query ($x: IntBoolExp) { items(where: { id: $x }) { id } }"), /was not given/);
  assert.match(await client.refusal("mutation { clear(where: null) }"), /where must be an object, but is null/);
  assert.deepEqual(await client.data("mutation { clear }"), { clear: 3 });
});

test("a variable may leave out an input field that has the name of an inherited property", async () => {
  const query = "query ($where: CarBoolExp) { cars(where: $where) { constructor } }";
  for (const where of [{ wins: { _gt: 1 } }, { constructor: { _eq: "Lotus" } }]) {
    assert.deepEqual(await client.data(query, { variables: { where } }), { cars: [{ constructor: "Lotus" }] });
  }
  assert.match(await client.refusal(query, { variables: { where: { wins: { _gt: "1" } } } }), /at "where.wins._gt"/);
});

test("introspection gives what the library's executor gives", async () => {
  const full = getIntrospectionQuery({
    specifiedByUrl: true,
    directiveIsRepeatable: true,
    inputValueDeprecation: true,
  });
  const schema = buildClientSchema(await client.data(full));
  const source = `query ($name: String!, $brief: Boolean = true) {
    __typename
    none: __type(name: "None") { name }
    __type(name: $name) { __typename kind @skip(if: $brief) ...Fields fields { type { kind ofType { name } } } }
    __schema { mutationType { name } subscriptionType { name } }
  } fragment Fields on __Type { __proto__: name fields { name args { name defaultValue } } enumValues { name } }`;
  for (const variables of [{ name: "Item" }, { name: "OrderBy", brief: false }, { name: "Query" }]) {
    const expected = JSON.stringify(graphqlSync({ schema, source, variableValues: variables }));
    assert.equal((await client.graphql(source, { variables })).text, expected);
  }
});

test("the hash of a persisted query gets the error on which clients send the text", async () => {
  const extensions = { persistedQuery: { version: 1, sha256Hash: "0" } };
  const { status, body } = await client.post("/graphql", { extensions }, JSON_BODY);
  assert.deepEqual([status, body], [400, { errors: [{ message: "PersistedQueryNotSupported" }] }]);
  const retried = await client.post("/graphql", { extensions, query: "{ half(n: 2) }" }, JSON_BODY);
  assert.deepEqual(retried.body, { data: { half: 1 } });
});

test("long integers and decimals keep every digit, in literals and in variables", async () => {
  const literals =
    "{ echo(long: 9007199254740993, price: 0.100000000000000000001, float: 100000000000000000000) { long price float } }";
  const echo = { long: "9007199254740993", price: "0.100000000000000000001", float: 1e20 };
  assert.deepEqual(await client.data(literals), { echo });
  const query =
    "query ($l: Int64, $p: Decimal, $f: Float) { echo(long: $l, price: $p, float: $f) { long price float } }";
  const body = `{"query":"${query}","variables":{"l":9007199254740993,"p":"${echo.price}","f":100000000000000000000}}`;
  assert.deepEqual((await client.post("/graphql", body, JSON_BODY)).body, { data: { echo } });
  assert.deepEqual(
    await client.data(
      "{ items(where: { price: { _gt: 100.0000000000000000005 } }) { id } items_aggregate { price { sum max } } }",
    ),
    {
      items: [{ id: 3 }],
      items_aggregate: { price: { sum: "129.600000000000000001", max: "100.000000000000000001" } },
    },
  );
});

test("a single value stands for a list, and a JSON literal may hold variables", async () => {
  const query =
    "query ($n: Int, $none: Int, $l: [[Int!]!]) { a: echo(list: 1, json: { n: $n, none: $none, e: [RED] }) { list json } b: echo(list: $l) { list } }";
  assert.deepEqual(await client.data(query, { variables: { n: 2, l: 3 } }), {
    a: { list: [[1]], json: { n: 2, e: ["RED"] } },
    b: { list: [[3]] },
  });
});

test("an invalid request is refused with its cause, and nothing runs", async () => {
  const cases: [string, RegExp, object?][] = [
    ["{ items { id }", /^parsing failed: Syntax Error/],
    ["{ items { nme } }", /^validation failed: Cannot query field "nme".*"name"/],
    ["{ items { a: id a: name } }", /Fields "a" conflict/],
    ["{ items(limit: 1) { id } ...F } fragment F on Query { items(limit: 2) { id } }", /Fields "items" conflict/],
    ["{ a: half(n: 2) a: half(n: 4) b: half(n: 6) }", /Fields "a" conflict/],
    [
      "{ items { ...F } } fragment F on Item { stock { next { count } } ...F }",
      /Cannot spread fragment "F" within itself/,
    ],
    ["{ stock(item: 1) { ...F } } fragment F on Stock { next { ...F } }", /Cannot spread fragment "F" within itself/],
    ["{ items(limit: -1) { id } }", /limit and offset must not be negative/],
    ["{ items(order_by: { id: Asc, name: Asc }) { id } }", /must have one key/],
    ["{ items(where: { _and: null }) { id } }", /_and must be an object/],
    ["query ($n: Int!) { half(n: $n) }", /"\$n" got invalid value "2"/, { n: "2" }],
    ["query ($n: Int = 2) { half(n: $n) }", /"\$n" is null where/, { n: null }],
    ["query A { half(n: 2) } query B { half(n: 4) }", /needs one operation, or an operationName/],
    ["subscription { half(n: 2) }", /no subscriptions/],
  ];
  for (const [query, expected, variables] of cases) assert.match(await client.refusal(query, { variables }), expected);
  assert.deepEqual(takeCalls(), []);
  assert.deepEqual(await client.data("query A { half(n: 2) } query B { half(n: 4) }", { operationName: "B" }), {
    half: 2,
  });
});

test("a join is validated by its shape, so every alias with another shape is still checked", async () => {
  const join = (last: string) => `{ a: stock(item: 1) { count } b: stock(item: 2) { count } c: ${last} }`;
  await client.data(join("stock(item: 3) { count }"));
  for (
    const last of [
      'stock(item: "3") { count }',
      "stock(item: 3.5) { count }",
      "stock(item: 4000000000) { count }",
      "stock { count }",
      "stock(item: 3, x: 1) { count }",
      "stock(item: $v) { count }",
      "stock(item: 3) @x { count }",
      "stock(item: 3) { cont }",
      "stock(item: 3, item: 3) { count }",
    ]
  ) {
    assert.match(await client.refusal(join(last)), /^validation failed/, last);
  }
  assert.match(
    await client.refusal("{ a: half(n: 2) b: half(n: 4) }", { role: "member" }),
    /Cannot query field "half"/,
  );
});

test("a role that no tag names has what is public, and a preset comes from the session", async () => {
  assert.equal((await client.data("{ items { id } }", { role: "stranger" })).items.length, 3);
  assert.match(
    await client.refusal("{ items(where: { cost: { cents: { _gt: 1 } } }) { id } }", { role: "stranger" }),
    /"cost" is not defined/,
  );
  assert.deepEqual(await client.data("{ me }", { role: "member", headers: { "x-hasura-user-id": "u7" } }), {
    me: "u7",
  });
  assert.match((await client.graphql("{ me }", { role: "member" })).body.errors[0].message, /x-hasura-user-id/);
  assert.match(await client.refusal('{ me(user: "u1") }', { role: "member" }), /Unknown argument "user"/);
});

test("response headers are passed on, and only the listed ones once there is a list", async () => {
  const query = 'mutation { a: login(name: "a") b: login(name: "b") c: login(name: "a") }';
  const { headers } = await client.graphql(query);
  assert.deepEqual([headers.getSetCookie(), headers.get("x-user")], [["a=1", "b=1"], "a"]);
  const listing = await serveGraphql(SOURCE, { metadata: { responseHeaders: ["Set-Cookie"] } });
  const listed = (await listing.graphql(query)).headers;
  assert.deepEqual([listed.getSetCookie(), listed.get("x-user")], [["a=1", "b=1"], null]);
});

test("in JWT mode the holder of the service token can introspect everything, and call only what is public", async () => {
  const jwt = { key: { algorithm: "HS256", value: "a secret of thirty-two characters" } };
  const secured = await serveGraphql(SOURCE, { jwt, serviceToken: "service" });
  const headers = { "x-service-token": "service" };
  const names = async (options?: object) =>
    (await secured.data("{ __schema { queryType { fields { name } } } }", options)).__schema.queryType.fields.map((
      { name },
    ) => name);
  assert.deepEqual(await names(), ["items", "items_aggregate", "items_by_id", "stock"]);
  assert.ok((await names({ headers })).includes("half"));
  assert.match(
    await secured.refusal("{ __typename half(n: 2) }", { headers, role: "admin" }),
    /Cannot query field "half"/,
  );
});
