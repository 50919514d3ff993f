import assert from "node:assert/strict";
import { Ajv } from "ajv";
import { array, column, joinOf, mutationOf, object, queryOf, type Reply } from "../../support/client.ts";
import { serveSource } from "../../support/in_process.ts";
import { ROOT, shared } from "../../support/project.ts";
import { SOURCE } from "../../server/functions.ts";

const app = await serveSource(SOURCE);
const readJson = (path: string) => JSON.parse(Deno.readTextFileSync(path));
const newAjv = () => new Ajv({ strict: false, validateFormats: false });
const sdk = newAjv().addSchema(
  readJson(`${ROOT}node_modules/@hasura/ndc-sdk-typescript/dist/schema/schema.generated.json`),
  "ndc",
);
const NODE = { id: 1, kind: "leaf", at: "1970-01-01T00:00:00.000Z", next: null };

/** A reply of every route, with the name of its schema. */
async function replies(version: string): Promise<[string, Reply][]> {
  const headers = { "x-hasura-ndc-version": version };
  const save = mutationOf("save", { nodes: [NODE] }, array(object({ id: "id" })));
  return [
    ["capabilities_response", await app.get("/capabilities", headers)],
    ["schema_response", await app.get("/schema", headers)],
    ["query_response", await app.post("/query", queryOf("hello"), headers)],
    ["query_response", await app.post("/query", joinOf("find", [{ id: 1 }, { id: null }]), headers)],
    ["query_response", await app.post("/query", { ...queryOf("hello"), query: {} }, headers)],
    ["mutation_response", await app.post("/mutation", save, headers)],
    ["explain_response", await app.post("/query/explain", queryOf("hello"), headers)],
    ["explain_response", await app.post("/mutation/explain", save, headers)],
    ["error_response", await app.post("/query", queryOf("fail", { how: "Conflict" }), headers)],
    ["error_response", await app.get("/nowhere", headers)],
  ];
}

Deno.test("the reply of every route fits the JSON Schema of Hasura's SDK", async () => {
  for (const [name, { status, body }] of await replies("0.2.0")) {
    assert.equal(status === 200, name !== "error_response");
    assert.ok(sdk.validate(`ndc#/properties/${name}`, body), `${name}: ${sdk.errorsText()}`);
    assert.ok(!sdk.validate(`ndc#/properties/${name}`, name === "query_response" ? {} : []));
  }
});

const schemas = shared("data/ndc-schemas");
Deno.test("each generation's replies fit the specification's own schemas", { ignore: !schemas }, async () => {
  for (const generation of ["0.1", "0.2"]) {
    for (const [name, { body }] of await replies(`${generation}.0`)) {
      const ajv = newAjv();
      assert.ok(ajv.validate(readJson(`${schemas}/${generation}/${name}.json`), body), `${name}: ${ajv.errorsText()}`);
    }
  }
});

Deno.test("the version header is a caret range, on every route", async () => {
  const ask = (version: string, path = "/capabilities") => app.get(path, { "x-hasura-ndc-version": version });
  assert.equal((await app.get("/capabilities")).body.version, "0.2.13");
  assert.equal((await ask("0.2.13")).body.version, "0.2.13");
  assert.equal((await ask("0.1.0")).body.version, "0.1.7");
  for (const version of ["0.2.14", "0.1.8", "0.3.0", "1.0.0", "0.2", "latest"]) {
    for (const path of ["/capabilities", "/schema", "/health"]) assert.equal((await ask(version, path)).status, 400);
  }
});

Deno.test("a request of NDC 0.1, with null for each optional member, gets the reply of 0.2", async () => {
  const selection = object({ n: column("id", null), again: column("id", null), label: "label" });
  const modern = queryOf("find", { id: 4 }, selection);
  const query = { ...modern.query, aggregates: null, limit: null, offset: null, order_by: null, predicate: null };
  const expected = [{ rows: [{ __value: { n: 4, again: 4, label: null } }] }];
  const old = { ...modern, query, variables: null };
  assert.deepEqual(await app.ok("/query", old, { "x-hasura-ndc-version": "0.1.0" }), expected);
  assert.deepEqual(await app.ok("/query", { ...modern, request_arguments: {} }), expected);
});

Deno.test("a function is one row, which may be renamed, paged away or sorted to no effect", async () => {
  const ask = (clauses: object) =>
    app.ok("/query", { ...queryOf("hello"), query: { fields: { a: column("__value") }, ...clauses } });
  const target = { type: "column", name: "__value", path: [] };
  const order_by = { elements: [{ order_direction: "asc", target }] };
  for (const clauses of [{ limit: 1, offset: 0 }, { order_by }, { predicate: { type: "and", expressions: [] } }]) {
    assert.deepEqual(await ask(clauses), [{ rows: [{ a: "hello world" }] }]);
  }
  for (const clauses of [{ limit: 0 }, { offset: 1 }]) assert.deepEqual(await ask(clauses), [{ rows: [] }]);
  assert.deepEqual(await ask({ fields: {} }), [{ rows: [{}] }]);
});

Deno.test("variable sets are answered in order, a null key with null, and no sets with nothing", async () => {
  const sets = [{ id: 2 }, { id: null }, { id: 1 }];
  assert.deepEqual(await app.join("find", sets, object({ id: "id" })), [{ id: 2 }, null, { id: 1 }]);
  assert.deepEqual(await app.ok("/query", { ...joinOf("find", sets), variables: [] }), []);
});

Deno.test("explain shows the plan and calls nothing", async () => {
  const before = app.module.state.calls;
  const query = await app.ok("/query/explain", joinOf("hello", [{ name: "a" }, { name: "b" }]));
  const mutation = await app.ok("/mutation/explain", mutationOf("save", { nodes: [] }, array(object({ n: "id" }))));
  assert.equal(query.details.calls, "2, at most 10 at once");
  assert.equal(mutation.details.selection, "[{ n: id }]");
  assert.equal(app.module.state.calls, before);
});
