import assert from "node:assert/strict";
import { served, test } from "../runtime/support.ts";
import { bearer, HS256, payload, sign } from "../runtime/tokens.ts";
import type { Client } from "../support/client.ts";

const SOURCE = `
  import { Conflict, type Context, type Int } from "ndc-deno";
  /** @roles dealer */
  export function me(ctx: Context) { return { session: { ...ctx.session }, headers: [...ctx.headers.keys()] }; }
  export function next(id: bigint, step: Int = 1): bigint { return id + BigInt(step); }
  export function nothing(): void {}
  /**
   * @roles dealer
   * @preset owner x-hasura-user-id
   */
  export function own(owner: string): string { return owner; }
  /** @preset owner x-hasura-user-id */
  export function untagged(owner: string): string { return owner; }
  /** @responseheaders */
  export function signIn(ctx: Context): boolean { ctx.setResponseHeader("set-cookie", "a=1"); return true; }
  export function fail(kind: string): void {
    if (kind === "bug") throw new Error("the password is 4711");
    throw new Conflict("Taken", kind === "coded" ? { code: "seat_taken", row: 4 } : undefined);
  }
  interface Seat {
    row: Int;
    /** @roles finance */
    cost: number;
  }
  /** @collection */ export function seats(from: Int): Seat[] { return [{ row: from, cost: 9 }]; }`;

const TOKEN = { "x-service-token": "sesame" };
const guarded = served(SOURCE, { actions: true, serviceToken: "sesame" });
const DEALER = { "x-hasura-role": "dealer", "x-hasura-user-id": "81" };

const act = (client: Client, name: string, input = {}, headers: object = TOKEN, session_variables: object = DEALER) =>
  client.post("/actions", { action: { name }, input, session_variables, request_query: null }, { ...headers });

test("an Action gives the whole result, as JSON even when there is none", async () => {
  const client = await guarded();
  const exact = await client.post("/actions", '{"action":{"name":"next"},"input":{"id":9007199254740993}}', TOKEN);
  assert.equal(exact.body, "9007199254740994");
  assert.equal((await act(client, "nothing")).text, "null");
  assert.deepEqual((await act(client, "seats", { from: 3 })).body, [{ row: 3 }]);
  assert.deepEqual((await act(client, "seats", { from: 3 }, TOKEN, { "x-hasura-role": "finance" })).body, [{
    row: 3,
    cost: 9,
  }]);
  const signedIn = await act(client, "signIn");
  assert.deepEqual([signedIn.body, signedIn.headers.get("set-cookie")], [true, "a=1"]);
});

test("the session comes from the body alone, and fills presets", async () => {
  const client = await guarded();
  const forwarded = { ...TOKEN, ...bearer("of-the-client"), "x-hasura-role": "admin" };
  const { body } = await act(client, "me", {}, forwarded);
  assert.deepEqual(body, { session: DEALER, headers: ["authorization", "content-type", ...Object.keys(DEALER)] });
  assert.ok(!(await act(client, "me", {}, bearer("sesame"))).body.headers.includes("authorization"));
  for (const name of ["own", "untagged"]) assert.equal((await act(client, name, { owner: "another" })).body, "81");
  assert.equal((await act(client, "me", {}, TOKEN, { "x-hasura-role": "driver" })).status, 403);
  assert.equal((await act(client, "me", {}, bearer("of-the-client"))).status, 401);
  assert.equal((await act(await served(SOURCE, { actions: true, local: false })(), "me", {}, {})).status, 403);
});

test("a failure has a message and extensions, and an unexpected one is hidden", async () => {
  const client = await guarded();
  const failure = async (name: string, input: object) => {
    const { status, body: { message, extensions } } = await act(client, name, input);
    return [status, message, extensions];
  };
  assert.deepEqual(await failure("fail", { kind: "plain" }), [409, "Taken", { code: "conflict", details: {} }]);
  assert.deepEqual(await failure("fail", { kind: "coded" }), [409, "Taken", {
    code: "seat_taken",
    details: { code: "seat_taken", row: 4 },
  }]);
  assert.deepEqual(await failure("fail", { kind: "bug" }), [500, "internal error", {
    code: "unexpected",
    details: {},
  }]);
  assert.equal((await failure("next", { id: "one" }))[2].code, "field_invalid");
  assert.match((await failure("nxet", {}))[1], /did you mean "next"/);
  assert.equal((await client.post("/actions", "[]", TOKEN)).body.extensions.code, "bad-request");
});

test("in JWT mode the forwarded token decides, and the body only chooses among its roles", async () => {
  const client = await served(SOURCE, { actions: true, jwt: HS256, serviceToken: "sesame" })();
  const token = { ...TOKEN, ...bearer(await sign(payload({ "x-hasura-user-id": "42" }))) };
  assert.equal((await act(client, "own", {}, token)).body, "42");
  assert.equal((await act(client, "own", {}, token, { "x-hasura-role": "admin" })).status, 403);
  for (const headers of [TOKEN, bearer("sesame")]) {
    assert.match((await act(client, "own", {}, headers)).body.message, /needs a token/);
  }
});
