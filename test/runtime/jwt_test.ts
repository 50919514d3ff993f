import assert from "node:assert/strict";
import { UnsecuredJWT } from "jose";
import { createVerifier } from "../../src/runtime/auth/jwt.ts";
import { assertRefused } from "../support/client.ts";
import { served, test } from "./support.ts";
import { bearer, CLAIMS, HS256, now, payload, SECRET, sign } from "./tokens.ts";

const connector = served(
  `
  import type { Context } from "ndc-deno";
  export const events: string[] = [];
  /**
   * @pure
   * @roles dealer, driver
   */
  export function me(ctx: Context): unknown {
    events.push("me");
    return { session: ctx.session, headers: [...ctx.headers.keys()] };
  }
  export function untagged(): string { events.push("untagged"); return "ran"; }
  /**
   * @pure
   * @public
   */
  export function open(): string { return "open"; }
  /**
   * @pure
   * @public
   */
  export function greet(ctx: Context): string { return ctx.session["x-hasura-role"] ?? "stranger"; }
`,
  { jwt: HS256, local: false },
);

const carrying = (token: string, more?: object) => ({ forwarded_headers: bearer(token, more) });
const roleBy = async (settings: object, headers) =>
  (await (await createVerifier({ ...HS256, ...settings })).verify(headers))?.["x-hasura-role"];

test("the session comes from the token alone, with keys in lower case and values as they are", async () => {
  const token = await sign(
    payload({ "X-Hasura-User-Id": "AbC", "x-hasura-n": 7, "x-hasura-ids": [1, 2], other: "no" }),
  );
  assert.deepEqual(
    await (await connector()).query("me", carrying(token, { "x-hasura-user-id": "b", "x-hasura-org": "c" })),
    {
      session: { "x-hasura-user-id": "AbC", "x-hasura-n": "7", "x-hasura-ids": "[1,2]", "x-hasura-role": "dealer" },
      headers: ["authorization"],
    },
  );
});

test("the role is the header's, or else the token's x-hasura-role, or else its default", async () => {
  const [plain, naming] = [await sign(), await sign(payload({ "x-hasura-role": "driver" }))];
  assert.equal(await roleBy({}, bearer(plain)), "dealer");
  assert.equal(await roleBy({}, bearer(naming)), "driver");
  assert.equal(await roleBy({}, bearer(naming, { "x-hasura-role": "dealer" })), "dealer");
  assert.equal(await (await connector()).query("greet", carrying(plain, { "X-Hasura-Role": "driver" })), "driver");
});

const BAD: Record<string, [token: () => string | Promise<string>, reason: string, headers?: object]> = {
  "that has expired": [() => sign(payload({}, { exp: now() - 5 })), "expired"],
  "that never expires": [() => sign(payload({}, { exp: undefined })), "no expiry"],
  "that is not valid yet": [() => sign(payload({}, { nbf: now() + 600 })), "not valid yet"],
  "that is unsigned": [() => new UnsecuredJWT(payload()).encode(), "unsigned"],
  "signed with another key": [() => sign(payload(), `not ${SECRET}`), "signature is wrong"],
  "of another algorithm": [() => sign(payload(), SECRET, { alg: "HS512" }), "algorithm"],
  "with an audience where none is configured": [() => sign(payload({}, { aud: "app" })), "audience"],
  "that is empty": [() => " ", "malformed"],
  "that is not three parts": [() => "nonsense", "malformed"],
  "whose parts are not JSON": [() => "abcd.efgh.ijkl", "malformed"],
  "with no Hasura claims": [() => sign(payload({}, { "claims.jwt.hasura.io": undefined })), "no Hasura claims"],
  "whose claims are text that is not JSON": [() => sign(payload({}, { "claims.jwt.hasura.io": "{" })), "not JSON"],
  "with no default role": [() => sign(payload({ "x-hasura-default-role": undefined })), "x-hasura-default-role"],
  "whose allowed roles are no list": [() => sign(payload({ "x-hasura-allowed-roles": "dealer" })), "lack the list"],
  "whose default role is not allowed": [() => sign(payload({ "x-hasura-default-role": "admin" })), "default role", {
    "x-hasura-role": "dealer",
  }],
  "that names a role which it does not allow": [() => sign(payload({ "x-hasura-role": "admin" })), '"admin" is not'],
  "used with a role that it does not allow": [sign, '"admin" is not among', { "x-hasura-role": "admin" }],
  "used with a role in another case": [sign, '"Dealer" is not among', { "x-hasura-role": "Dealer" }],
  "with an id that a double would round": [() => sign(payload({ "x-hasura-user-id": 2 ** 60 })), "as a string"],
};

for (const [what, [make, reason, headers]] of Object.entries(BAD)) {
  test(`a token ${what} gets a 403 with the reason, and reaches neither the function nor the log`, async () => {
    const [c, token] = [await connector(), await make()];
    c.module.events.length = 0;
    const reply = await c.tryQuery("me", carrying(token, headers));
    assertRefused(reply, 403, reason);
    assert.deepEqual(c.module.events, []);
    assert.ok(!(reply.text + JSON.stringify(c.lines)).includes(token.trim() || "Bearer"));
  });
}

test("a bare session, or a token in the request's own Authorization, proves nothing", async () => {
  const c = await connector();
  assertRefused(await c.tryQuery("me", { forwarded_headers: { "x-hasura-role": "admin" } }), 403, "needs a token");
  assertRefused(await c.tryQuery("me", { forwarded_headers: { authorization: "Basic eDp5" } }), 403, "Bearer");
  c.headers = bearer(await sign());
  const reply = await c.tryQuery("me").finally(() => c.headers = {});
  assertRefused(reply, 403, "needs a token", "authorization header");
});

test("a function with no @roles is for admin alone", async () => {
  const c = await connector();
  assertRefused(await c.tryMutate("untagged", carrying(await sign())), 403, "may not call untagged");
  const admin = await sign(payload({ "x-hasura-default-role": "admin", "x-hasura-allowed-roles": ["admin"] }));
  assert.equal(await c.mutate("untagged", carrying(admin)), "ran");
});

test("a @public function needs no token, and gets no session without a good one", async () => {
  const c = await connector();
  const { functions, procedures } = await c.schema();
  const asking = [...functions, ...procedures].filter((f) => f.arguments.forwarded_headers).map((f) => f.name);
  assert.deepEqual(asking.sort(), ["greet", "me", "untagged"]);
  assert.equal(await c.query("open"), "open");
  assert.equal(await c.query("greet", { forwarded_headers: { "x-hasura-role": "admin" } }), "stranger");
  assertRefused(await c.tryQuery("greet", carrying("nonsense")), 403, "malformed");
});

test("a configured issuer and audience must both be there and match", async () => {
  const by = async (rest) => roleBy({ issuer: "us", audience: ["a", "b"] }, bearer(await sign(payload({}, rest))));
  assert.equal(await by({ iss: "us", aud: ["z", "b"] }), "dealer");
  for (const aud of ["z", undefined]) {
    await assert.rejects(by({ iss: "us", aud }), { statusCode: 403, message: /audience is wrong/ });
  }
  for (const iss of ["them", undefined]) {
    await assert.rejects(by({ iss, aud: "a" }), { statusCode: 403, message: /issuer is wrong/ });
  }
});

test("the allowed skew forgives that many seconds and no more", async () => {
  const headers = bearer(await sign(payload({}, { exp: now() - 600 })));
  assert.equal(await roleBy({ allowedSkew: 900 }, headers), "dealer");
  await assert.rejects(roleBy({ allowedSkew: 300 }, headers), /expired/);
});

test("the token is read from the configured header or cookie, and from nowhere else", async () => {
  const token = await sign();
  assert.equal(await roleBy({ header: "X-Token" }, { "x-token": token }), "dealer");
  assert.equal(await roleBy({ header: "X-Token" }, bearer(token)), undefined);
  assert.equal(await roleBy({ cookie: "jwt" }, { cookie: `myjwt=x; jwt="${token}"; b=2` }), "dealer");
  assert.equal(await roleBy({ cookie: "jwt" }, bearer(token, { cookie: `JWT=${token}` })), undefined);
});

test("claims are found at a JSON pointer, as JSON or as its text", async () => {
  for (const claims of [CLAIMS, JSON.stringify(CLAIMS)]) {
    const token = await sign(payload({}, { "claims.jwt.hasura.io": undefined, "https://a/b": { c: claims } }));
    assert.equal(await roleBy({ claimsLocation: "/https:~1~1a~1b/c" }, bearer(token)), "dealer");
  }
});
