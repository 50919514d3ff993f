import assert from "node:assert/strict";
import { array, assertRefused, column, joinOf, mutationOf, object, queryOf, variable } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { SOURCE } from "./functions.ts";

const app = await serveSource(SOURCE);
const hello = queryOf("hello");
const withQuery = (clauses: object) => ({ ...hello, query: { ...hello.query, ...clauses } });

Deno.test("a malformed request is a 400 that names the cause, and the next request works", async () => {
  const cases: [string, unknown, string][] = [
    ["/query", "", "not valid JSON"],
    ["/query", '{"collection":', "not valid JSON"],
    ["/query", [], "the body must be an object"],
    ["/query", { ...hello, collection: 1 }, "collection must be a string"],
    ["/query", { ...hello, arguments: { name: "bare" } }, "an argument must be an object"],
    ["/query", { ...hello, arguments: { name: { type: "literal" } } }, "a literal's value"],
    ["/query", { ...hello, arguments: { name: variable("v") } }, 'variable "v"'],
    ["/query", { ...joinOf("hello", [{ name: "a" }]), variables: [{ name: "a" }, {}] }, "every variable set"],
    ["/query", { ...hello, variables: [1] }, "a variable set must be an object"],
    ["/query", withQuery({ limit: -1 }), "limit must be"],
    ["/query", withQuery({ order_by: 1 }), "order_by must be"],
    ["/query", withQuery({ predicate: { type: "or", expressions: [] } }), "predicate"],
    ["/query", withQuery({ fields: { a: column("value") } }), 'no column "value"'],
    ["/query", queryOf("helllo"), 'did you mean "hello"'],
    ["/query", queryOf("constructor"), 'no function "constructor"'],
    ["/query", queryOf("save"), "only on /mutation"],
    ["/query", queryOf("find"), 'needs the argument "id"'],
    ["/query", queryOf("hello", { nmae: "a" }), 'no argument "nmae"'],
    ["/query", queryOf("find", { id: 1 }, object({ a: "__proto__" })), 'no field "__proto__"'],
    ["/query", queryOf("find", { id: 1 }, array(object({}))), "as an array"],
    ["/query/explain", queryOf("find"), 'needs the argument "id"'],
    ["/mutation", mutationOf("hello"), "only on /query"],
    ["/mutation", { operations: [{ type: "insert" }] }, '"procedure"'],
    ["/mutation/explain", {}, "operations must be an array"],
  ];
  const before = app.module.state.calls;
  for (const [path, body, words] of cases) assertRefused(await app.post(path, body), 400, words);
  assertRefused(await app.send("/query", { method: "POST", body: new Uint8Array([0x7b, 0xff]) }), 400, "UTF-8");
  assert.equal(app.module.state.calls, before);
  assert.equal(await app.query("hello", { name: "\ufffd" }), "hello \ufffd");
});

Deno.test("an argument that the function lacks is ignored if it is null", async () => {
  assert.equal(await app.query("hello", { gone: null, name: null }), "hello world");
  assert.deepEqual(await app.mutate("save", { gone: null, nodes: [] }), []);
});

Deno.test("a wrong value is a 422 with its path, what was expected and what came", async () => {
  const node = { id: 1, kind: "leaf", at: "2030-01-01" };
  const reply = await app.tryMutate("save", { nodes: [node, { ...node, next: { ...node, kind: "twig" } }] });
  assertRefused(reply, 422, "nodes[1].next.kind", 'one of "', '"twig"');
  assert.deepEqual(reply.body.details.path, ["nodes", 1, "next", "kind"]);
  assertRefused(await app.tryMutate("save", { nodes: [{ ...node, lable: "a" }] }), 422, 'did you mean "label"');
});

Deno.test("a thrown error class chooses the status and keeps its details", async () => {
  const statuses = { Forbidden: 403, Conflict: 409, UnprocessableContent: 422, NotSupported: 501, BadGateway: 502 };
  for (const [how, status] of Object.entries(statuses)) {
    const reply = await app.tryQuery("fail", { how });
    assert.deepEqual([reply.status, reply.body], [status, { message: "no", details: { how } }]);
  }
});

Deno.test("any other throw is a 500 whose stack goes only to the log", async () => {
  const reply = await app.tryQuery("fail", { how: "plain" });
  assert.deepEqual([reply.status, reply.body], [500, { message: "fail failed: boom", details: {} }]);
  assert.ok(app.lines.some((line) => /boom\n\s+at /.test(String(line.error))));
  assertRefused(await app.tryQuery("fail", { how: "text" }), 500, "thrown text");
});

Deno.test("a result that breaks its type is a 500 with the path, but only where it is selected", async () => {
  assertRefused(await app.tryQuery("broken"), 500, "result[1].id");
  assert.equal((await app.query("broken", {}, array(object({ kind: "kind" })))).length, 2);
});

Deno.test("an unknown route is a 404, a wrong method a 405 and a missed deadline a 504", async () => {
  assertRefused(await app.get("/graphql"), 404, "/query");
  const reply = await app.get("/query?a=/schema");
  assertRefused(reply, 405, "POST");
  assert.equal(reply.headers.get("allow"), "POST");
  assert.equal((await app.post("/schema", {})).headers.get("allow"), "GET, HEAD");
  assert.match((await app.get("/metrics")).text, /failed_requests_total\{status="405"\} 2/);
  assertRefused(await app.tryQuery("never"), 504, "never");
});

Deno.test("an argument that is like none of a function's is answered with those that it takes", async () => {
  const own = await serveSource("/** @pure */ export const area = (width: number, height: number) => width * height;");
  assertRefused(await own.post("/query", queryOf("area", { id: 1 })), 400, "it takes width, height");
});

Deno.test("a predicate that is nested without end is refused, also among variable sets", async () => {
  const own = await serveSource(`
    import { matches, type Predicate } from "ndc-deno";
    interface Row { id: number }
    /** @pure */ export const fits = (filter: Predicate<Row>) => matches(filter, { id: 1 });`);
  const deep = `${'{"type":"not","expression":'.repeat(20_000)}0${"}".repeat(20_000)}`;
  const body = JSON.stringify(joinOf("fits", [{}], undefined, { filter: "@" })).replace('"@"', deep);
  assertRefused(await own.send("/query", { method: "POST", body }), 400, "nested past the limit");
});
