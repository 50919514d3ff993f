import assert from "node:assert/strict";
import { auditServer } from "graphql-http";
import { JSON_BODY, serveGraphql } from "./client.ts";

const client = await serveGraphql(
  `export let total = 0;
  /** @pure */ export const hello = (name: string) => "Hello, " + name;
  export const add = () => ++total;`,
  { cors: ["https://app.example"] },
);

Deno.test("every audit of graphql-http passes", async () => {
  const fetchFn = (url: string | URL, init: RequestInit) => client.handler(new Request(url, init));
  const results = await auditServer({ url: "http://localhost/graphql", fetchFn });
  assert.ok(results.length >= 60);
  assert.deepEqual(results.filter(({ status }) => status !== "ok").map(({ name, reason }) => `${name}: ${reason}`), []);
});

Deno.test("a query may come by GET, and a mutation may not", async () => {
  const get = (parameters: Record<string, string>) => client.get(`/graphql?${new URLSearchParams(parameters)}`);
  const { body, headers } = await get({ query: "query ($n: String!) { hello(name: $n) }", variables: '{"n":"é&"}' });
  assert.deepEqual([body, headers.get("cache-control")], [{ data: { hello: "Hello, é&" } }, "no-store"]);
  const refused = await get({ query: "query A { __typename } mutation B { add }", operationName: "B" });
  assert.deepEqual([refused.status, refused.headers.get("allow"), client.module.total], [405, "POST", 0]);
});

Deno.test("nothing that a form can send is accepted, even from an allowed origin", async () => {
  for (
    const type of [
      "text/plain",
      "application/x-www-form-urlencoded",
      "multipart/form-data; boundary=a",
      "text/plain; application/json",
    ]
  ) {
    const headers = { "content-type": type, origin: "https://app.example" };
    const { status, body } = await client.post("/graphql", { query: "mutation { add }" }, headers);
    assert.deepEqual([status, Object.keys(body), client.module.total], [415, ["errors"], 0]);
  }
});

Deno.test("the media type follows the client's preference, and the status of an invalid request follows that", async () => {
  for (
    const [accept, type, status] of [
      [
        "application/graphql-response+json, application/json;q=0.9",
        "application/graphql-response+json; charset=utf-8",
        400,
      ],
      ["application/graphql-response+json;q=0.5, application/json", "application/json", 200],
      ["application/graphql-response+json;q=0", "application/json", 200],
    ] as const
  ) {
    const reply = await client.post("/graphql", { query: "{ nope }" }, { ...JSON_BODY, accept });
    assert.deepEqual([reply.headers.get("content-type"), reply.status], [type, status]);
  }
});

Deno.test("each field of a mutation counts against the rate limit, before any runs", async () => {
  const limited = await serveGraphql("export let total = 0; export const add = () => ++total;", { rateLimit: 4 });
  assert.deepEqual(await limited.data("mutation { a: add b: add }"), { a: 1, b: 2 });
  const { status, headers, body } = await limited.graphql("mutation { a: add b: add c: add }");
  assert.deepEqual([status, headers.has("retry-after"), limited.module.total], [429, true, 2]);
  assert.match(body.errors[0].message, /4 calls a minute/);
});

Deno.test("a list of requests is refused with its cause", async () => {
  const { status, body } = await client.post("/graphql", [{ query: "{ __typename }" }], JSON_BODY);
  assert.equal(status, 400);
  assert.match(body.errors[0].message, /must be a JSON object/);
});
