// Real GraphQL through the real engine. UPDATE_GOLDENS=1 records what it sends, for replay_test.ts.
// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { ENGINE, Engine } from "../support/engine.ts";
import { Server } from "../support/server.ts";
import { withEveryFlag } from "./flags.ts";
import { libraryFiles, RECORDING, relevantPart } from "./library.ts";

const as = (role: string, more: object = {}) => ({
  session: { "x-hasura-role": role, "x-hasura-user-id": "u1", ...more },
});
const [ADMIN, READER, GUEST] = [as("admin"), as("reader"), as("guest")];
const ids = (...list: number[]) => list.map((id) => ({ id }));
const byName = (list: any[]) => Object.fromEntries(list.map((each) => [each.name, each]));

const SCALARS = {
  text: 'é "😀"\n',
  float: 1.5,
  flag: true,
  int: -2147483648,
  int64: "9007199254740993",
  big: "123456789012345678901234567890",
  price: "12345678901234567890.10",
  date: "2024-02-29T12:00:00.000Z",
  uuid: "123e4567-e89b-12d3-a456-426614174000",
  day: "2024-02-29",
  instant: "2024-02-29T12:00:00.000000001Z",
  plain: "2024-02-29",
  duration: "PT1H30M",
  url: "https://example.com/a?b",
  bytes: "AAH/",
  isbn: "0-19",
  genre: "poetry",
  stars: 3,
  json: { a: [1, null] },
  pair: ["a", 1],
  counts: { "a-b": 1 },
  set: ["a", "b"],
  grid: [[1], []],
};

type Case = (
  engine: Engine,
  assertData: (query: string, data: unknown, options?: object) => Promise<void>,
) => Promise<void>;

const CASES: Record<string, Case> = {
  async "introspection has descriptions, deprecations and enum values, and no session argument"(engine) {
    const { __schema: { types } } = await engine.data(
      `{ __schema { types { name description inputFields { name }
        fields(includeDeprecated: true) { name description deprecationReason args { name description } } } } }`,
      ADMIN,
    );
    const { Query, Author, Book, Genre } = byName(types);
    const { greet, books, _hello } = byName(Query.fields);
    assert.equal(greet.description, "Says hello.");
    assert.equal(byName(greet.args).name.description, "Whom to greet.");
    assert.equal(books.description, "Every book.");
    assert.equal(_hello.deprecationReason, "Use greet.");
    assert.equal(Author.description, "Someone who writes.");
    assert.equal(byName(Author.fields).pen_name.deprecationReason, "Use name.");
    assert.equal(byName(Book.fields).genre.description, 'One of "novel", "poetry".');
    assert.equal(Genre.description, 'One of "novel", "poetry".');
    assert.doesNotMatch(JSON.stringify(types), /forwarded_headers|ndc_deno/);
  },
  "aliases, omitted arguments and renamed ones reach a query": (_, assertData) =>
    assertData(
      `{ a: greet b: greet(name: "Bo", _mark: "!") _hello newest { x: id y: id } only: newest { __typename } }`,
      {
        a: "Hello, world.",
        b: "Hello, Bo!",
        _hello: "hello",
        newest: { x: 4, y: 4 },
        only: { __typename: "Book" },
      },
    ),
  async "the mutations of one request run in order, and go on after a failure"(engine, assertData) {
    await assertData("mutation { reset a: add(amount: 1) { total } b: add(amount: 2) { total } }", {
      reset: null,
      a: { total: 1 },
      b: { total: 3 },
    });
    await engine.error("mutation { borrow(id: 1) add(amount: 4) { total } }", ADMIN);
    await assertData("mutation { add(amount: 0) { total } }", { add: { total: 7 } });
  },
  async "every scalar comes back as it went"(_, assertData) {
    const all = Object.keys(SCALARS).join(" ");
    await assertData(
      `query($v: ScalarsInput!) { echo(value: $v) { ${all} } samples(args: { value: $v }) { ${all} } }`,
      {
        echo: SCALARS,
        samples: [SCALARS],
      },
      { ...ADMIN, variables: { v: SCALARS } },
    );
  },
  async "every scalar that is not JSON can be filtered, sorted and aggregated"(_, assertData) {
    const plain = Object.entries(SCALARS).filter(([, value]) => typeof value !== "object");
    const each = (write: (name: string, value: string) => string) =>
      plain.map(([name, value]) => write(name, JSON.stringify(value))).join(" ");
    await assertData(
      `query($v: ScalarsInput!) {
        samples(args: { value: $v }, where: { ${each((name, value) => `${name}: { _eq: ${value}, _in: [${value}] }`)} },
          order_by: [${each((name) => `{ ${name}: Desc }`)}]) { int }
        samples_aggregate(args: { value: $v }) { ${each((name) => `${name} { max }`)} } }`,
      {
        samples: [{ int: SCALARS.int }],
        samples_aggregate: Object.fromEntries(plain.map(([name, max]) => [name, { max }])),
      },
      { ...ADMIN, variables: { v: SCALARS } },
    );
  },
  async "a value that the engine lets through is refused with its path"(engine) {
    const { message } = await engine.error("query($v: ScalarsInput!) { echo(value: $v) { int } }", {
      ...ADMIN,
      variables: { v: { ...SCALARS, genre: "opera" } },
    });
    assert.match(message, /^error from data source: .*value\.genre/);
  },
  async "input objects and tagged unions keep their renamed fields"(engine, assertData) {
    await assertData(
      `mutation { pay(order: { payments: [{ kind: "card", last_four: "1234" }, { kind: "cash", tendered: 5 }] })
        { kind last_four tendered } }`,
      { pay: [{ kind: "card", last_four: "1234", tendered: null }, { kind: "cash", last_four: null, tendered: 5 }] },
    );
    const { message } = await engine.error(`mutation { pay(order: { payments: [{ kind: "cash" }] }) { kind } }`, ADMIN);
    assert.match(message, /payments\[0\]\.tendered/);
  },
  "a relationship to a batch function is one call, and a null key gives null": (_, assertData) =>
    assertData("{ books { publisher { name batch } } }", {
      books: [7, null, 8, 7].map((id) => ({ publisher: id && { name: `House ${id}`, batch: 2 } })),
    }, READER),
  "a model is filtered, sorted, paged and read by its key": (_, assertData) =>
    assertData(
      `{ books(where: { genre: { _eq: "novel" }, _not: { title: { _like: "X%" } } }, order_by: { pages: Asc },
          limit: 2, offset: 1) { id }
        one: books_by_id(id: 2) { title } none: books_by_id(id: 9) { title }
        unpublished: books(where: { publisher_id: { _is_null: true } }) { id }
        either: books(where: { pages: { _or: [{ _lt: 50 }, { _gt: 250 }] } }) { id } }`,
      { books: ids(3, 1), one: { title: "Odes" }, none: null, unpublished: ids(2), either: ids(1, 2) },
      READER,
    ),
  "a filter and an order reach into objects and lists": (_, assertData) =>
    assertData(
      `{ a: books(where: { tags: { _eq: "sea" } }) { id } b: books(where: { prizes: { year: { _gt: 2000 } } }) { id }
        c: authors(where: { address: { city: { _eq: "Bath" } } }) { id }
        d: authors(order_by: { address: { city: Asc } }) { id } e: authors(where: { pen_name: { _eq: "A." } }) { id } }`,
      { a: ids(3, 4), b: ids(2), c: ids(2), d: ids(2, 1), e: ids(1) },
    ),
  "a model is aggregated, also when no row is left": (_, assertData) =>
    assertData(
      `{ all: books_aggregate { _count pages { sum avg min } genre { _count_distinct } publisher_id { _count } }
        none: books_aggregate(filter_input: { where: { id: { _gt: 9 } } }) { _count pages { sum max } } }`,
      {
        all: {
          _count: 4,
          pages: { sum: "640", avg: 160, min: 40 },
          genre: { _count_distinct: 2 },
          publisher_id: { _count: 3 },
        },
        none: { _count: 0, pages: { sum: "0", max: null } },
      },
      READER,
    ),
  "relationships lead both ways, and from a function's result": (_, assertData) =>
    assertData(
      `{ authors { books(order_by: { id: Desc }, limit: 1) { id author { name } } books_aggregate { _count } }
        newest { author { name } } }`,
      {
        authors: [[2, "Ada"], [4, "Bo"]].map(([id, name]) => ({
          books: [{ id, author: { name } }],
          books_aggregate: { _count: 2 },
        })),
        newest: { author: { name: "Bo" } },
      },
      READER,
    ),
  "a filter follows a relationship from a public model to a guarded one": (_, assertData) =>
    assertData(`{ authors(where: { books: { genre: { _eq: "poetry" } } }) { id } }`, { authors: ids(1) }, READER),
  "an order follows a relationship": (_, assertData) =>
    assertData(
      "{ books(order_by: [{ author: { name: Desc } }, { id: Asc }]) { id } }",
      { books: ids(3, 4, 1, 2) },
      READER,
    ),
  "a computed field takes arguments and the session": (_, assertData) =>
    assertData(
      `{ books_by_id(id: 1) { a: excerpt b: excerpt(length: 1, _suffix: "…") shout reader } newest { excerpt } }`,
      {
        books_by_id: { a: "Dun", b: "D…", shout: "DUNES", reader: "reader" },
        newest: { excerpt: "Wav" },
      },
      READER,
    ),
  "a computed field with no arguments can be filtered by": (_, assertData) =>
    assertData(`{ books(where: { shout: { _eq: "ODES" } }) { id } }`, { books: ids(2) }),
  async "a predicate is an argument of a query and of a mutation"(_, assertData) {
    await assertData(`{ all: countBooks long: countBooks(where: { pages: { _gte: 200 } }) }`, { all: 4, long: 2 });
    await assertData(`mutation { recall(where: { tags: { _eq: "sea" } }) }`, { recall: ["Tides", "Waves"] });
  },
  async "a predicate argument offers no relationship, as it could not follow one"(engine) {
    const { message } = await engine.error(`{ countBooks(where: { author: { name: { _eq: "Bo" } } }) }`, ADMIN);
    assert.match(message, /validation failed.*author/);
  },
  "a relationship fills a query's optional argument, and the client gives the others": (_, assertData) =>
    assertData(`{ authors { greeting(_mark: "!") } }`, {
      authors: [{ greeting: "Hello, Ada!" }, { greeting: "Hello, Bo!" }],
    }),
  "a relationship to a query with a key that is null gives null": (_, assertData) =>
    assertData(`{ books(limit: 2) { house } }`, { books: [{ house: "House 7" }, { house: null }] }),
  async "a role has only what its tags give it"(engine, assertData) {
    await assertData("{ greet authors { id } }", { greet: "Hello, world.", authors: ids(1, 2) }, GUEST);
    await assertData("{ authors_by_id(id: 1) { royalty } }", { authors_by_id: { royalty: 0.1 } }, as("finance"));
    const before = engine.exchanges.length;
    for (
      const [query, options] of [
        ["{ books { id } }", GUEST],
        ["{ authors { books { id } } }", GUEST],
        ["{ _hello }", READER],
        ["{ greet }", as("stranger")],
        ["{ authors { royalty } }", READER],
        ["{ authors(where: { royalty: { _gt: 0 } }) { id } }", READER],
        ["{ authors(order_by: { royalty: Asc }) { id } }", READER],
        ["{ authors_aggregate { royalty { max } } }", READER],
      ] as const
    ) assert.match((await engine.error(query, options)).message, /validation failed/, query);
    assert.equal(engine.exchanges.length, before);
  },
  async "a preset comes from the session, and only admin passes its own"(engine, assertData) {
    await assertData(
      "{ mine }",
      { mine: '["42",[1,2]]' },
      as("reader", {
        "x-hasura-user-id": "42",
        "x-hasura-shelves": [1, 2],
      }),
    );
    await assertData(`mutation { sign(text: "a") }`, { sign: '[7,"a"]' }, as("reader", { "x-hasura-card": 7 }));
    await assertData(`{ mine(user: "x", shelves: []) }`, { mine: '["x",[]]' });
    for (const options of [READER, as("reader", { "x-hasura-card": "7" })]) {
      assert.match((await engine.error(`mutation { sign(text: "a") }`, options)).message, /x-hasura-card/);
    }
    assert.match((await engine.error(`{ mine(user: "x") }`, READER)).message, /validation failed/);
  },
  "a preset reaches a collection, and a related one": (_, assertData) =>
    assertData("{ loans { book { id } } books(limit: 3) { loans { user } } authors_by_id(id: 2) { notes { text } } }", {
      loans: [{ book: { id: 1 } }],
      books: [{ loans: [{ user: "u1" }] }, { loans: [] }, { loans: [] }],
      authors_by_id: { notes: [{ text: "u1 on bo" }] },
    }, READER),
  async "a client cannot choose its session, and its listed headers are forwarded"(engine, assertData) {
    const headers = { "x-hasura-user-id": "u2", "x-hasura-other": "1", "accept-language": "cy" };
    await assertData("{ whoami { session language } }", {
      whoami: { session: GUEST.session, language: "cy" },
    }, { ...GUEST, headers });
    await engine.error("{ books { id } }", { ...GUEST, headers: { "x-hasura-role": "admin" } });
    const { message } = await engine.error(`{ whoami(forwarded_headers: {}) { session } }`, GUEST);
    assert.match(message, /validation failed/);
  },
  async "a forwarded variable must be in the session, and an empty one counts as absent"(engine, assertData) {
    assert.match((await engine.error("{ whoami { session } }")).message, /x-hasura-user-id/);
    await assertData("{ greet }", { greet: "Hello, world." }, {});
    await assertData("{ whoami { session } }", { whoami: { session: { "x-hasura-role": "admin" } } }, {
      session: { "x-hasura-user-id": "" },
    });
  },
  ...Object.fromEntries(
    ([
      ["Object", "{ n: name pen_name }", { n: "Ada", pen_name: "A." }],
      ["List", "{ id }", ids(1, 2)],
      ["Null", "", null],
      ["Scalar", "", "text"],
      ["Custom", "", "1970-01-01T00:00:00.000Z"],
    ] as const).flatMap(([kind, fields, value]) =>
      [`query { it: read${kind} ${kind === "Null" ? "{ id }" : fields} }`, `mutation { it: write${kind} ${fields} }`]
        .map((query): [string, Case] => [`a listed response header comes with ${query}`, async (engine) => {
          const { body, headers } = await engine.graphql(query, ADMIN);
          assert.deepEqual(body, { data: { it: value } });
          assert.deepEqual([headers.get("set-cookie"), headers.get("x-unlisted")], ["seen=1", null]);
        }])
    ),
  ),
  async "the details of a 409 reach the client"(engine) {
    const { message, extensions } = await engine.error("mutation { borrow(id: 2) }", ADMIN);
    assert.equal(message, "error from data source: It is on loan");
    assert.deepEqual(extensions.details, { id: 2, until: "May" });
  },
  async "explain shows the connector's plan, and runs no mutation"(engine, assertData) {
    await assertData("mutation { reset }", { reset: null });
    for (const query of ["{ greet }", "{ books { publisher { name } } }", "mutation { add(amount: 1) { total } }"]) {
      const before = engine.exchanges.length;
      const { body, text } = await engine.graphql(query, { ...ADMIN, path: "/v1/explain" });
      assert.ok(body.explain && !body.errors, text);
      const asked = engine.exchanges.slice(before);
      assert.ok(asked.length > 0);
      for (const { path, status, response } of asked) {
        assert.ok(path.endsWith("/explain") && status === 200, JSON.stringify(response));
        for (const line of Object.values(response.details)) assert.ok(text.includes(JSON.stringify(line)), text);
      }
    }
    await assertData("mutation { add(amount: 0) { total } }", { add: { total: 0 } });
  },
  "what the engine cannot select from comes as JSON": (_, assertData) =>
    assertData(`query($b: BoardInput!) { grid gaps board(given: $b) { rows gaps } }`, {
      grid: [[{ "the-value": 1 }], []],
      gaps: [{ "the-value": 1 }, null],
      board: { rows: [[{ size: 2 }]], gaps: [null] },
    }, { ...ADMIN, variables: { b: { rows: [[{ size: 2 }]], gaps: [null] } } }),
  "an argument may be a list of lists of objects": (_, assertData) =>
    assertData("{ countCells(sheet: { rows: [[{ the_value: 2 }, null], [{ the_value: 3 }]] }) }", { countCells: 5 }),
  "a type that always holds itself can be selected from": (_, assertData) =>
    assertData("{ ring { next { next { size } } } }", { ring: { next: { next: { size: 3 } } } }),
};

for (const [flags, edit] of [["the flags that are generated", undefined], ["every flag", withEveryFlag]] as const) {
  Deno.test({ name: `the engine serves the library with ${flags}`, ignore: !ENGINE }, async (t) => {
    const env = { HASURA_SERVICE_TOKEN_SECRET: "between engine and connector" };
    await using server = await Server.start(libraryFiles(), { env });
    await using engine = await Engine.start([server], { edit, env });
    const assertData = async (query: string, data: unknown, options: object = ADMIN) =>
      assert.deepEqual(await engine.data(query, options), data);
    let passed = true;
    for (const [name, run] of Object.entries(CASES)) {
      passed = await t.step(name, () => run(engine, assertData)) && passed;
    }
    if (passed && edit && Deno.env.get("UPDATE_GOLDENS")) {
      const kept = engine.exchanges.map((it) => ({ ...it, response: relevantPart(it.path, it.status, it.response) }));
      Deno.writeTextFileSync(RECORDING, kept.map((exchange) => `${JSON.stringify(exchange)}\n`).join(""));
    }
  });
}
