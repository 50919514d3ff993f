import assert from "node:assert/strict";
import { toServeOptions } from "../../src/cli/serve_flags.ts";
import { createApp } from "../../src/app/create_app.ts";
import { addressKey, RateLimiter } from "../../src/server/client/rate_limiter.ts";
import { createHandler } from "../../src/server/handler.ts";
import { LIMITS } from "../limits/figures.ts";
import { served, test } from "../runtime/support.ts";
import { bearer, HS256, payload, sign } from "../runtime/tokens.ts";
import { assertRefused, Client } from "../support/client.ts";

const source = served(`
  import type { Context } from "ndc-deno";
  const describe = (ctx: Context) => Response.json({ session: ctx.session, headers: [...ctx.headers.keys()] });
  /**
   * @route GET /me
   * @route POST /me
   * @roles dealer
   */
  export function me(ctx: Context): Response { return describe(ctx); }
  /**
   * @route GET /open
   * @public
   */
  export function open(ctx: Context): Response { return describe(ctx); }
  /**
   * @route GET /away
   * @public
   */
  export function away(): Response { return Response.redirect("https://example.com/"); }`);

/** The same functions under other settings, as seen from `address`. */
async function start({ address = "127.0.0.1", host = "localhost", ...options }: Record<string, unknown> = {}) {
  const { manifest, entry, app: { runtime: { services: { log } } } } = await source();
  const app = await createApp({ manifest, entry, config: options, log });
  const handler = await createHandler(app, { ...toServeOptions({}), ...options });
  return new Client((path, init) =>
    handler(new Request(`http://${host}${path}`, init), { remoteAddr: { hostname: address } })
  );
}

const DEALER = { "x-hasura-role": "dealer", "x-hasura-user-id": "7" };
const PAGE = "https://app.example.com";

test("with no token, only a direct request from this machine states its own session", async () => {
  const local = await start();
  assert.deepEqual((await local.get("/me", DEALER)).body.session, DEALER);
  assert.deepEqual((await local.get("/me")).body.session, { "x-hasura-role": "admin" });
  const strangers = [
    [await start({ address: "203.0.113.9" }), {}],
    [await start({ host: "rebound.example.com" }), {}],
    [local, { forwarded: "for=203.0.113.9" }],
    [local, { "x-forwarded-for": "203.0.113.9" }],
    [local, { "x-real-ip": "203.0.113.9" }],
    [local, { origin: PAGE }],
    [await start({ trustSessions: true }), { origin: PAGE }],
  ] as const;
  for (const [client, headers] of strangers) {
    assertRefused(await client.get("/me", { ...DEALER, ...headers }), 403);
    assert.deepEqual((await client.get("/open", { ...DEALER, ...headers })).body, {
      session: {},
      headers: Object.keys(headers),
    });
  }
  assert.deepEqual(
    (await (await start({ address: "203.0.113.9", trustSessions: true })).get("/me", DEALER)).body.session,
    DEALER,
  );
});

test("the service token may come in either header, and reaches no function", async () => {
  const client = await start({ serviceToken: "sesame", address: "203.0.113.9" });
  assert.deepEqual((await client.get("/me", bearer("sesame"))).body, {
    session: { "x-hasura-role": "admin" },
    headers: [],
  });
  const { body } = await client.get("/me", { ...DEALER, "x-service-token": "sesame", ...bearer("of-the-client") });
  assert.deepEqual(body, { session: DEALER, headers: ["authorization", ...Object.keys(DEALER)] });
  for (const headers of [DEALER, bearer("guess"), { "x-service-token": "guess" }]) {
    assertRefused(await client.get("/me", headers), 401);
    assert.deepEqual((await client.get("/open", headers)).body.session, {});
  }
});

test("in JWT mode only the token gives a session", async () => {
  const client = await start({ jwt: HS256, serviceToken: "sesame" });
  const token = await sign(payload({ "x-hasura-user-id": "42" }));
  const { body } = await client.get("/me", bearer(token, { "x-hasura-user-id": "1" }));
  assert.deepEqual(body, {
    session: { "x-hasura-role": "dealer", "x-hasura-user-id": "42" },
    headers: ["authorization"],
  });
  assertRefused(await client.get("/me", bearer(token, { "x-hasura-role": "admin" })), 403, "admin");
  for (const headers of [DEALER, bearer("sesame", DEALER), { "x-service-token": "sesame", ...DEALER }]) {
    assertRefused(await client.get("/me", headers), 403, "needs a token");
  }
  // A webhook's sender has credentials of its own.
  assert.deepEqual((await client.get("/open", { authorization: "Basic dTpw" })).body, {
    session: {},
    headers: ["authorization"],
  });
});

test("a cookie counts only from an origin that cors names", async () => {
  const client = await start({ jwt: { ...HS256, cookie: "token" }, cors: [PAGE, "*"] });
  const cookie = `token=${await sign()}`;
  const named = await client.post("/me", "", { cookie, origin: PAGE });
  assert.deepEqual([named.status, named.headers.get("access-control-allow-credentials")], [200, "true"]);
  const other = await client.post("/me", "", { cookie, origin: "https://other.example.com" });
  assert.deepEqual([other.status, other.headers.get("access-control-allow-origin")], [403, "*"]);
  assert.equal(other.headers.get("access-control-allow-credentials"), null);
});

test("cors answers a preflight, and marks responses and errors", async () => {
  const client = await start({ cors: [PAGE], serviceToken: "sesame" });
  const preflight = (path: string, origin: string) =>
    client.send(path, {
      method: "OPTIONS",
      headers: { origin, "access-control-request-method": "POST", "access-control-request-headers": "authorization" },
    });
  const { status, headers } = await preflight("/me", PAGE);
  const allowed = ["origin", "methods", "headers"].map((name) => headers.get(`access-control-allow-${name}`));
  assert.deepEqual([status, ...allowed], [204, PAGE, "GET, POST", "authorization"]);
  assertRefused(await preflight("/me", "https://other.example.com"), 403, '"cors"');
  assertRefused(await preflight("/query", PAGE), 403);
  for (const [path, expected] of [["/me", 401], ["/away", 302], ["/nowhere", 404]] as const) {
    const reply = await client.get(path, { origin: PAGE });
    assert.deepEqual([reply.status, reply.headers.get("access-control-allow-origin"), reply.headers.get("vary")], [
      expected,
      PAGE,
      "origin",
    ]);
  }
});

test("the rate limit counts each user, and else each address, failed attempts included", async () => {
  const client = await start({ rateLimit: 2, serviceToken: "sesame" });
  const statuses = async (headers: Record<string, string>) => {
    const replies = [
      await client.get("/me", headers),
      await client.get("/me", headers),
      await client.get("/me", headers),
    ];
    assert.equal(replies[2].headers.get("retry-after"), "30");
    return replies.map(({ status }) => status);
  };
  assert.deepEqual(await statuses(bearer("sesame", DEALER)), [200, 200, 429]);
  assert.deepEqual(await statuses(bearer("sesame", { "x-hasura-user-id": "8" })), [200, 200, 429]);
  assert.deepEqual(await statuses(bearer("guess")), [401, 401, 429]);
  assert.equal((await client.get("/schema", bearer("sesame"))).status, 200);
});

test("calls are regained evenly, and the limiter's memory is bounded", () => {
  let now = 0;
  const limiter = new RateLimiter(7, () => now);
  for (let i = 0; i < 7; i++) limiter.take("kim");
  assert.throws(() => limiter.take("kim"), { statusCode: 429 });
  now += 60_000 / 7;
  limiter.take("kim");
  for (let i = 1; i < 2 * LIMITS.rateLimitedCallers - 1; i++) limiter.take(`${i}`);
  assert.throws(() => limiter.take("kim"), { statusCode: 429 });
  for (let i = 0; i < 2 * LIMITS.rateLimitedCallers; i++) limiter.take(`other ${i}`);
  limiter.take("kim");
});

test("only a private peer may name the client's address, and an IPv6 client is its /64", () => {
  assert.equal(addressKey("203.0.113.9", "198.51.100.1"), "203.0.113.9");
  assert.equal(addressKey("::ffff:10.0.0.2", "192.0.2.1, 198.51.100.1:4711"), "198.51.100.1");
  assert.equal(addressKey("2001:db8::1", undefined), addressKey("10.0.0.2", "[2001:0DB8:0:0:5::9]:80"));
  assert.notEqual(addressKey("2001:db8::1", undefined), addressKey("2001:db8:0:1::1", undefined));
});
