import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { loadAssets } from "../../src/console/assets.ts";
import { withConsole } from "../../src/console/routes.ts";
import { assertRefused } from "../support/client.ts";
import { CLI, TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { dev } from "./dev.ts";
import { SHOP } from "./shop.ts";

const HELLO = { "functions.ts": "/** @pure */\nexport const hello = () => 'hi';" };

/** The status of a request to the server's own port that says it is for `host`. */
async function statusAs(server: Server, host: string, path: string) {
  using connection = await Deno.connect({ hostname: "127.0.0.1", port: Number(new URL(server.url).port) });
  await connection.write(
    new TextEncoder().encode(`GET ${path} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`),
  );
  const start = new Uint8Array(12);
  await connection.read(start);
  return Number(new TextDecoder().decode(start.subarray(9)));
}

Deno.test("serve has no console unless it is asked for, also when it watches", async () => {
  for (const flags of [[], ["--watch"]]) {
    await using server = await Server.start(HELLO, { flags });
    for (const path of ["/console", "/console/assets/main.js", "/console/api/description"]) {
      assertRefused(await server.get(path), 404);
    }
  }
});

Deno.test("serve --console does not start without a service token", async () => {
  using project = new TempProject(HELLO);
  const { code, stderr } = await project.cli(["serve", "--console", "--host", "127.0.0.1", "--port", "0"]);
  assert.notEqual(code, 0);
  assert.match(stderr, /--console needs a service token/);
});

Deno.test("with a token, only the page's own code is given without it", async () => {
  await using server = await Server.start(SHOP, {
    flags: ["--console", "--service-token-secret", "s"],
    env: { DATABASE_URL: "" },
  });
  const page = await server.get("/console");
  assert.equal(page.status, 401);
  assert.match(page.headers.get("content-security-policy")!, /default-src 'none'; script-src 'self';/);
  for (
    const path of [
      "description",
      "traffic",
      "sources",
      "events/overview",
      "events/invocations",
      "events/chain",
      "events/waiting",
    ]
  ) {
    assertRefused(await server.get(`/console/api/${path}`), 401);
  }
  assertRefused(await server.post("/console/api/events/replay?all", {}), 401);

  server.headers.authorization = "Bearer s";
  assert.equal((await server.get("/console")).status, 200);
  assert.deepEqual((await server.get("/console/api/events/invocations")).body, { total: 0, rows: [] });
  assertRefused(await server.get("/console/api/events/invocations?limit=201"), 400, "limit", "200");
  assertRefused(await server.get("/console/api/events/overview?minutes=soon"), 400, "minutes");
  assertRefused(await server.get("/console/api/events/replay?all"), 404);
  assertRefused(await server.post("/console/api/events/replay", {}), 400, "id");
  assertRefused(await server.get("/console/assets/..%2Fapi.ts"), 404);
});

Deno.test("dev refuses other origins, and host names that it was not told of", async () => {
  await using server = await dev(HELLO, ["--allow-host", "Connector.test"]);
  for (const headers of [{ origin: "http://elsewhere.test" }, { origin: "null" }, { "sec-fetch-site": "same-site" }]) {
    assertRefused(await server.get("/console/api/description", headers), 403, "another origin");
  }
  const statuses = (host: string) =>
    Promise.all(["/console", "/console/api/sources", "/schema", "/health"].map((path) => statusAs(server, host, path)));
  assert.deepEqual(await statuses("localhost:8080"), [200, 200, 200, 200]);
  assert.deepEqual(await statuses("localhost.elsewhere.test"), [403, 403, 403, 200]);
  assert.deepEqual(await statuses("host.docker.internal:8080"), [403, 403, 200, 200]);
  assert.deepEqual(await statuses("connector.test"), [403, 403, 200, 200]);
});

Deno.test("a Host header cannot turn one path into another", async () => {
  const bent = [
    ["localhost/schema?", "/health"],
    ["localhost/query", "/explain"],
    ["localhost/console/api/sources#", "/health"],
    ["localhost\\console", "/api/sources"],
  ] as const;
  for (const start of [() => Server.start(HELLO), () => dev(HELLO)]) {
    await using server = await start();
    for (const [host, path] of bent) assert.equal(await statusAs(server, host, path), 400, host);
    assert.equal(await statusAs(server, "localhost", "/schema?a=/b"), 200);
  }
});

Deno.test("with no token, the console is refused to another machine", async () => {
  const handler = withConsole(() => Promise.resolve(new Response()), { "GET traffic": () => 1 }, {});
  const connection = { remoteAddr: { transport: "tcp", hostname: "203.0.113.9", port: 1 } } as const;
  assert.equal((await handler(new Request("http://localhost/console/api/traffic"), connection)).status, 403);
});

Deno.test("the console says why when no version of the functions has ever run", async () => {
  using project = new TempProject({ "functions.ts": "export const hello = (): string => 1;" });
  await using server = new Server(project, { args: [...CLI, "dev"] });
  const { problems } = await until(async () => {
    const { body } = await server.get("/console/api/sources");
    return body.isBroken && body;
  });
  assert.match(problems[0].text, /1 \| export const hello/);
  assert.equal((await server.get("/console")).status, 200);
});

Deno.test({
  name: "the first page's scripts are under 150 KB compressed",
  sanitizeOps: false,
  sanitizeResources: false,
}, async () => {
  const assets = await loadAssets();
  const scripts = new Set(["main.js"]);
  for (const name of scripts) {
    const text = new TextDecoder().decode(assets.get(name));
    for (const [, chunk] of text.matchAll(/(?:from|import)"\.\/([^"]+)"/g)) scripts.add(chunk);
  }
  const sizes = Array.from(scripts, (name) => gzipSync(assets.get(name)!).length);
  assert.ok(sizes.length > 1 && sizes.reduce((a, b) => a + b) < 150_000, `${sizes}`);
  assert.match(new TextDecoder().decode(assets.get("licences.txt")), /^preact$[^]*Permission is hereby granted/m);
});

Deno.test("a build serves with the console's code removed", async () => {
  using project = new TempProject(HELLO);
  assert.equal((await project.cli(["build"])).code, 0);
  Deno.removeSync(project.path("vendor/ndc-deno/runtime/src/console"), { recursive: true });
  await using server = await Server.start(project, { args: ["run", "-A", "vendor/ndc-deno/main.js"] });
  assert.equal(await server.query("hello"), "hi");
});
