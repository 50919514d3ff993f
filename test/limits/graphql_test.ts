import assert from "node:assert/strict";
import { serveGraphql } from "../protocols/graphql/client.ts";
import { LIMITS } from "./figures.ts";

const client = await serveGraphql(
  `import type { Int } from "ndc-deno";
  export let batches = 0;
  interface Link { /** @references size(id) as size */ id: Int; /** @references link(id) as next */ after: Int; /** @references links(id) as all */ group: Int }
  /** @pure @batch */
  export const link = (keys: { id: Int }[]): Link[] => (batches++, keys.map(({ id }) => ({ id, after: id + 1, group: 0 })));
  /** @pure */
  export const links = (id: Int): Link[] => Array.from({ length: 100 }, (_, id) => ({ id, after: 0, group: 0 }));
  /** @pure */
  export const size = (json: unknown, id?: Int): Int => 0;`,
  { replyLimit: 4 << 20 },
);

const repeat = (count: number, write: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => write(i)).join(" ");

Deno.test("a remote join of 10,000 keys is one batch, with literals or with variables", async () => {
  const keys = Array.from({ length: 10_000 }, (_, i) => i);
  const join = (key: (i: number) => string) =>
    repeat(keys.length, (i) => `f${i}: link(id: ${key(i)}) { id after group }`);
  const variables = Object.fromEntries(keys.map((i) => [`v${i}`, i]));
  for (
    const query of [
      `{ ${join(String)} }`,
      `query (${repeat(keys.length, (i) => `$v${i}: Int!`)}) { ${join((i) => `$v${i}`)} }`,
    ]
  ) {
    const before = client.module.batches;
    assert.deepEqual(Object.values(await client.data(query, { variables })).map(({ id }) => id), keys);
    assert.equal(client.module.batches, before + 1);
  }
});

Deno.test("a document has a limited number of tokens and of definitions", async () => {
  assert.match(
    await client.refusal(`{ size(json: [${"1 ".repeat(LIMITS.graphqlTokens)}]) }`),
    new RegExp(`${LIMITS.graphqlTokens} tokens`),
  );
  const operations = (count: number) => repeat(count, (i) => `query Q${i} { __typename }`);
  await client.data(operations(LIMITS.graphqlDefinitions), { operationName: "Q0" });
  assert.match(
    await client.refusal(operations(LIMITS.graphqlDefinitions + 1), { operationName: "Q0" }),
    /more operations and fragments/,
  );
});

Deno.test("a selection has a limited depth, and a value nested past the stack is refused", async () => {
  const nested = (depth: number) => `{ link(id: 0) ${"{ next ".repeat(depth - 2)} { id } ${"}".repeat(depth - 2)} }`;
  assert.match(
    JSON.stringify(await client.data(nested(LIMITS.graphqlDepth))),
    new RegExp(`"id":${LIMITS.graphqlDepth - 2}`),
  );
  assert.match(await client.refusal(nested(LIMITS.graphqlDepth + 1)), /nested past the limit/);
  for (const query of [nested(50_000), `{ size(json: ${"[".repeat(50_000)}${"]".repeat(50_000)}) }`]) {
    assert.match(await client.refusal(query), /nested too deeply/);
  }
});

Deno.test("fields are counted after fragments are expanded", async () => {
  const { all, distinct } = LIMITS.graphqlFields;
  const wide = (count: number) => `fragment Wide on Link { ${repeat(count, (i) => `a${i}: id`)} }`;
  assert.equal(
    Object.keys((await client.data(`{ link(id: 0) { ...Wide } } ${wide(distinct - 1)}`)).link).length,
    distinct - 1,
  );
  assert.match(
    await client.refusal(`{ link(id: 0) { ...Wide } } ${wide(distinct)}`),
    /more distinct fields than the limit/,
  );
  const aliases = `{ ${repeat(all / 1000 + 1, (i) => `f${i}: link(id: 0) { ...Wide }`)} } ${wide(999)}`;
  assert.match(await client.refusal(aliases), new RegExp(`more fields than the limit of ${all}`));
});

Deno.test("the cost of validation is limited, however small the document", async () => {
  const doubling = repeat(25, (i) => `fragment F${i} on Link { a: next { ...F${i + 1} } b: next { ...F${i + 1} } }`);
  assert.match(
    await client.refusal(`{ link(id: 0) { ...F0 } } ${doubling} fragment F25 on Link { id }`),
    new RegExp(`more fields to validate than the limit of ${LIMITS.graphqlValidationCost}`),
  );
});

Deno.test("a large value cannot be repeated without end, by aliases or by the keys of a relationship", async () => {
  const variables = { json: Array(100_000).fill(0) };
  const aliases = (count: number) => `query ($json: JSON!) { ${repeat(count, (i) => `a${i}: size(json: $json)`)} }`;
  await client.data(aliases(2), { variables });
  assert.match(await client.refusal(aliases(52), { variables }), /repeats more values of variables/);
  const { body } = await client.graphql("query ($json: JSON!) { links(id: 0) { size(json: $json) } }", { variables });
  assert.match(body.errors[0].message, /for each of 100 variable sets/);
});

Deno.test("thousands of fields with one response key are merged", async () => {
  assert.deepEqual(await client.data(`{ ${repeat(5000, () => "link(id: 1) { id }")} }`), { link: { id: 1 } });
});

Deno.test("introspection is limited in its fields and its nested lists", async () => {
  const { fields, lists } = LIMITS.graphqlIntrospection;
  const wide = (count: number) => `{ __type(name: "Link") { ${repeat(count - 1, (i) => `a${i}: name`)} } }`;
  const deep = (count: number) =>
    `{ __type(name: "Link") ${"{ fields { type ".repeat(count)} { name } ${"} }".repeat(count)} }`;
  for (const query of [wide(fields), deep(lists)]) await client.data(query);
  for (const query of [wide(fields + 1), deep(lists + 1)]) {
    assert.match(await client.refusal(query), /Introspection is limited/);
  }
});

Deno.test("relationships that multiply a reply are stopped at the reply limit", async () => {
  const { text } = await client.graphql(`{ links(id: 0) ${"{ all ".repeat(8)} { id } ${"}".repeat(8)} }`);
  assert.match(text, /--reply-limit/);
  const names = await client.graphql(`{ links(id: 0) { all { ${repeat(500, (i) => `a${i}: __typename`)} } } }`);
  assert.match(names.text.slice(0, 1000), /--reply-limit/);
});

const shelves = await serveGraphql(
  `import type { Int } from "ndc-deno";
  interface Shelf { id: Int; /** @references shelves as above, inverse below */ above_id: Int; ${
    repeat(60, (i) => `c${i}?: string;`)
  } }
  /** @collection @key id */
  export const shelves = (): Shelf[] => Array.from({ length: 200 }, (_, id) => ({ id, above_id: 0 }));
  export const add = (): Shelf => ({ id: 0, above_id: 0 });`,
  { replyLimit: 4 << 20 },
);

Deno.test("introspection is limited in the values of its reply", async () => {
  const query = `{ __schema { types { inputFields { type { inputFields { ${
    repeat(1990, (i) => `a${i}: name`)
  } } } } } } }`;
  assert.match(await shelves.refusal(query), new RegExp(`limited to ${LIMITS.graphqlIntrospection.values} values`));
});

Deno.test("a large argument inside a selection counts once for each execution of that selection", async () => {
  const variables = { ids: Array(50_000).fill(1) };
  const request = (kind: string, head: (i: number) => string) =>
    `${kind} ($ids: [Int!]) { ${repeat(102, (i) => `a${i}: ${head(i)} { ...Below }`)} }
    fragment Below on Shelf { below(where: { id: { _in: $ids } }) { id } }`;
  const { a0 } = await shelves.data(request("query", (i) => `shelves_by_id(id: ${i})`), { variables });
  assert.deepEqual(a0, { below: [{ id: 1 }] });
  for (const query of [request("query", (i) => `shelves(limit: ${i})`), request("mutation", () => "add")]) {
    assert.match(await shelves.refusal(query, { variables }), /repeats more values/);
  }
});

Deno.test("__typename in an aggregate is stopped at the reply limit before it fills the heap", async () => {
  const names = repeat(9000, (i) => `a${i}: __typename`);
  const { text } = await shelves.graphql(`{ shelves { above { below { below_aggregate { ${names} } } } } }`);
  assert.match(text, /--reply-limit/);
});
