// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { createApp } from "../../../src/app/create_app.ts";
import { toServeOptions } from "../../../src/cli/serve_flags.ts";
import { createHandler } from "../../../src/server/handler.ts";
import { LIMITS } from "../../limits/figures.ts";
import { bearer, HS256, payload, sign } from "../../runtime/tokens.ts";
import { serveSource } from "../../support/in_process.ts";
import { until } from "../../support/server.ts";
import { connectHttp, type Era, ERAS, SHOP } from "./shop.ts";

const shop = await serveSource(SHOP, { mcp: true });
const READER = { "x-hasura-role": "reader", "x-hasura-user-id": "kim" };
const names = ({ tools }: any) => tools.map(({ name }: any) => name);

/** The same functions under another configuration. */
async function handlerWith(config: any, hostname = "127.0.0.1") {
  const { manifest, entry, app: { runtime: { services: { log } } } } = shop;
  const handler = await createHandler(await createApp({ manifest, entry, config, log }), {
    ...toServeOptions({}),
    ...config,
  });
  return async (request: Request) => await handler(request, { remoteAddr: { transport: "tcp", hostname, port: 1 } });
}

const post = (body: unknown, headers = {}) =>
  new Request("http://localhost/mcp", {
    method: "POST",
    headers: { "content-type": "application/json", accept: "application/json, text/event-stream", ...headers },
    body: typeof body === "string" ? body : JSON.stringify(body),
  });
const PING = { jsonrpc: "2.0", id: 1, method: "ping" };

for (const era of Object.keys(ERAS) as Era[]) {
  Deno.test(`the official client, in protocol ${era}`, async (t) => {
    await using reader = await connectHttp(shop.handler, era, READER);
    await using admin = await connectHttp(shop.handler, era);
    const natural = (value: unknown) => era === "2025-11-25" ? { result: value } : value;

    await t.step("lists what its role may use, and nothing guarded or preset", () => {
      assert.equal(reader.client.getNegotiatedProtocolVersion(), era);
      assert.deepEqual(names(reader), ["books", "borrow", "me", "numbers", "text", "titles", "wait"]);
      assert.deepEqual(names(admin).filter((name: string) => !names(reader).includes(name)), [
        "_reset",
        "aborted",
        "order",
      ]);
      assert.doesNotMatch(JSON.stringify(reader.tools), /cost|address|forwarded_headers|"user"/);
      assert.match(JSON.stringify(admin.tools), /address[^]*cost[^]*"user"/);
      const { description, annotations, inputSchema } = reader.tools[1]!;
      assert.deepEqual([description, annotations, reader.tools[0]!.annotations], ["Lends a book.", {
        readOnlyHint: false,
      }, { readOnlyHint: true }]);
      const properties = { title: { type: "string", description: "Its exact title." } };
      assert.deepEqual(inputSchema, { type: "object", properties, required: ["title"], additionalProperties: false });
    });

    await t.step("gets structured results, without the fields that it may not read", async () => {
      const { structuredContent, text } = await reader.call("borrow", { title: "Dunes" });
      const book = { title: "Dunes", pages: 412, price: "9.50", genre: "novel", author: { name: "Herb" }, tags: ["H"] };
      assert.deepEqual([structuredContent, JSON.parse(text)], [book, book]);
      assert.deepEqual((await reader.call("me", { user: "other" })).structuredContent, natural("kim"));
      assert.deepEqual((await admin.call("me", { user: "" })).structuredContent, natural(null));
      const filter = { author: { name: { _eq: "Ada" } } };
      assert.deepEqual((await reader.call("titles", { filter })).structuredContent, natural(["Tides", "Moss"]));
      assert.equal((await admin.call("_reset")).text, "Done.");
    });

    await t.step("filters, sorts and pages a collection", async () => {
      const page = async (args: object) =>
        (await reader.call("books", { fields: ["title"], ...args })).structuredContent;
      const rows = (more: boolean, ...titles: string[]) => ({ rows: titles.map((title) => ({ title })), more });
      const order_by = [{ author: { name: "Asc" } }, { pages: "Desc" }];
      assert.deepEqual(await page({ order_by, limit: 2 }), rows(true, "Moss", "Tides"));
      assert.deepEqual(await page({ order_by, limit: 2, offset: 1 }), rows(false, "Tides", "Dunes"));
      assert.deepEqual(await page({ minPages: 100, where: { tags: { _eq: "A" } } }), rows(false, "Moss"));
      assert.deepEqual(
        await page({ where: { _or: [{ genre: { _in: ["poetry"] } }, { pages: { _gt: 400 } }] } }),
        rows(false, "Dunes", "Tides"),
      );
      assert.deepEqual(await page({ where: { pages: { _neq: null } } }), rows(false));
      assert.doesNotMatch((await reader.call("books")).text, /cost|secret/);
      const first: any = (await reader.call("numbers", { args: { limit: 60 } })).structuredContent;
      assert.deepEqual([first.rows.length, first.more], [LIMITS.mcpPage.rows, true]);
    });

    await t.step("gets each mistake as text to correct it by, but no unexpected message", async () => {
      const cases: [string, any, RegExp][] = [
        ["borrow", { title: 7 }, /title.*expected a string/],
        ["borrow", {}, /needs the argument "title"/],
        ["borrow", { title: "Dunes", titel: 1 }, /titel/],
        ["borrow", { title: "Tides" }, /Tides is out\n\{"back":"Monday"\}/],
        ["borrow", { title: "Moss" }, /^internal error$/],
        ["books", { fields: ["titel"] }, /did you mean "title"/],
        ["books", { fields: ["cost"] }, /no column "cost"/],
        ["books", { where: { cost: { _gt: 0 } } }, /may not read/],
        ["books", { order_by: [{ author: { address: "Asc" } }] }, /may not read/],
        ["titles", { filter: { cost: { _gt: 0 } } }, /may not read/],
        ["books", { where: { pages: { _near: 1 } } }, /_near/],
        ["books", { where: { _or: [{ pages: {} }] } }, /condition on "pages" is empty/],
        ["titles", { filter: { author: { name: {} } } }, /condition on "name" is empty/],
        ["titles", { filter: { pages: null } }, /pages must be an object/],
        ["books", { limit: LIMITS.mcpPage.maxRows + 1 }, /limit must be .* to 1000/],
        ["numbers", { args: { limit: 1 }, width: 2 }, /go in args/],
      ];
      for (const [name, args, expected] of cases) {
        const { isError, text } = await reader.call(name, args);
        assert.ok(isError, text);
        assert.match(text, expected);
      }
      assert.match(JSON.stringify(shop.lines), /password 4711/);
      for (const name of ["order", "restock", "nothing"]) {
        await assert.rejects(reader.call(name), { code: -32602, message: /no tool/ });
      }
    });

    await t.step("is told how to narrow a large result, but not to repeat a mutation", async () => {
      const size = LIMITS.mcpResultSize;
      assert.equal((await reader.call("text", { length: size - 2 })).text.length, size);
      assert.match(
        (await reader.call("text", { length: size - 1 })).text,
        /100,000 bytes. Call it with arguments that select less/,
      );
      for (const width of [3000, 1_000_000]) {
        assert.match((await reader.call("numbers", { args: { limit: 50, width } })).text, /Lower limit.*fields/);
      }
      const { isError, text, structuredContent } = await admin.call("order", { length: size });
      assert.deepEqual([isError, (structuredContent as any).receipt.length], [undefined, size]);
      assert.match(text, /^order succeeded; do not repeat it/);
    });

    await t.step("aborts a query by cancelling it", async () => {
      const { state } = shop.module;
      const [before, controller] = [{ ...state }, new AbortController()];
      const call = reader.call("wait", {}, controller.signal);
      await until(() => state.waiting > before.waiting);
      controller.abort();
      await assert.rejects(call);
      await until(() => state.aborted > before.aborted, "the abort");
    });
  });
}

Deno.test("readOnly leaves out mutations, and a stranger gets only what is public", async () => {
  await using admin = await connectHttp(await handlerWith({ mcp: { readOnly: true } }), "2026-07-28");
  assert.deepEqual(names(admin), ["aborted", "books", "me", "numbers", "text", "titles", "wait"]);
  await assert.rejects(admin.call("order", { length: 1 }), /no tool/);
  await using stranger = await connectHttp(await handlerWith({ mcp: true }, "203.0.113.9"), "2026-07-28", READER);
  assert.deepEqual(names(stranger), ["numbers", "text"]);
  assert.equal((await (await handlerWith({}))(post(PING))).status, 404);
});

Deno.test("in JWT mode a missing or bad token is a 401 that leads to the resource's metadata", async () => {
  const issuer = "https://login.example.com/";
  const handler = await handlerWith({ mcp: true, jwt: { ...HS256, issuer } });
  const proxied = { "x-forwarded-proto": "https", "x-forwarded-host": "api.example.com" };
  const metadata = 'resource_metadata="https://api.example.com/.well-known/oauth-protected-resource/mcp"';
  const challenge = async (headers: object) => {
    const response = await handler(post(PING, { ...proxied, ...headers }));
    return [response.status, response.headers.get("www-authenticate")];
  };
  assert.deepEqual(await challenge(READER), [401, `Bearer ${metadata}`]);
  assert.deepEqual(await challenge(bearer(await sign())), [401, `Bearer error="invalid_token", ${metadata}`]);
  for (const path of ["", "/mcp"]) {
    const response = await handler(
      new Request(`http://localhost/.well-known/oauth-protected-resource${path}`, { headers: proxied }),
    );
    const expected = {
      resource: "https://api.example.com/mcp",
      authorization_servers: [issuer],
      bearer_methods_supported: ["header"],
    };
    assert.deepEqual(await response.json(), expected);
  }
  const claims = { "x-hasura-default-role": "reader", "x-hasura-allowed-roles": ["reader"], "x-hasura-user-id": "ada" };
  await using client = await connectHttp(handler, "2026-07-28", bearer(await sign(payload(claims, { iss: issuer }))));
  assert.equal((await client.call("me")).structuredContent, "ada");
});

Deno.test("a foreign origin, a GET, a batch and a body that is no JSON are refused", async () => {
  const outcome = async (request: Request) => {
    const response = await shop.handler(request);
    return [response.status, (await response.json()).error?.code];
  };
  assert.deepEqual(await outcome(post(PING)), [200, undefined]);
  assert.deepEqual(await outcome(post(PING, { origin: "https://other.example" })), [403, -32000]);
  assert.deepEqual(await outcome(new Request("http://localhost/mcp")), [405, -32000]);
  assert.deepEqual(await outcome(post([PING])), [400, -32600]);
  assert.deepEqual(await outcome(post("{")), [400, -32700]);
  assert.deepEqual(await outcome(post({ ...PING, method: "tools/list", params: { cursor: "x" } })), [200, -32602]);
});

Deno.test("calls are rate-limited, also by default", async () => {
  const limited = await handlerWith({ mcp: true, rateLimit: 2 });
  const replies = [await limited(post(PING)), await limited(post(PING)), await limited(post(PING))];
  assert.deepEqual(replies.map(({ status }) => status), [200, 200, 429]);
  assert.ok(Number(replies[2]!.headers.get("retry-after")) > 0);

  const handler = await handlerWith({ mcp: true });
  let served = 0;
  while ((await handler(post("{"))).status !== 429 && served < 2 * LIMITS.mcpRate) served++;
  assert.ok(served >= LIMITS.mcpRate && served < 2 * LIMITS.mcpRate, `${served} were served`);
});

Deno.test("a list past maxListBytes has its largest schemas abridged, and its tools work as before", async () => {
  const listed = async (maxListBytes: number) => {
    await using client = await connectHttp(await handlerWith({ mcp: { maxListBytes } }), "2026-07-28", READER);
    const args = { where: { author: { name: { _eq: "Herb" } } }, order_by: [{ title: "Asc" }], fields: ["title"] };
    assert.deepEqual((await client.call("books", args)).structuredContent, { rows: [{ title: "Dunes" }], more: false });
    assert.equal(((await client.call("borrow", { title: "Dunes" })).structuredContent as any).pages, 412);
    return client.tools as any[];
  };
  const exact = await listed(1e6);
  const size = JSON.stringify(exact).length;
  assert.deepEqual(await listed(size), exact);
  const [books, ...others] = await listed(size - 1);
  assert.deepEqual([books.outputSchema, ...others], [exact[0].outputSchema, ...exact.slice(1)]);
  assert.match(
    books.inputSchema.properties.where.description,
    /^Columns: {title: String, pages: Int, price: Decimal, genre: "novel"\|"poetry", author: {name: String}, tags: String}\. .* _ilike/,
  );
  const smallest = await listed(1);
  assert.deepEqual(smallest[1].outputSchema.properties.author, { type: "object" });
  assert.deepEqual(smallest[1].inputSchema, exact[1].inputSchema);
  assert.doesNotMatch(JSON.stringify(smallest), /cost|address/);
});

Deno.test("a bare number that parsing would round is an error that a model can correct", async () => {
  const params = '{"name":"books","arguments":{"where":{"price":{"_eq":9.500000000000000001}}}}';
  const response = await shop.handler(post(`{"jsonrpc":"2.0","id":7,"method":"tools/call","params":${params}}`));
  const { id, result } = await response.json();
  assert.deepEqual([id, result.isError], [7, true]);
  assert.match(result.content[0].text, /Send a Decimal as a string/);
});
