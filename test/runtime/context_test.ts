import assert from "node:assert/strict";
import { RESPONSE_HEADERS_FIELD as HEADERS, RESPONSE_VALUE_FIELD as VALUE } from "../../src/manifest/session.ts";
import { assertRefused, column, object, queryOf, variable } from "../support/client.ts";
import { until } from "../support/server.ts";
import { as, RECORDER, served, test } from "./support.ts";

const connector = served(`
  import type { Context } from "ndc-deno";
  ${RECORDER}
  /** @pure */
  export function seen(ctx: Context): unknown {
    return { session: ctx.session, headers: Object.fromEntries(ctx.headers) };
  }
  /** @pure */
  export function copied(ctx: Context): unknown {
    const copy: Context = { ...ctx };
    copy.onCleanup(() => events.push("cleaned"));
    return [copy.session["x-hasura-role"], copy.headers.get("accept"), copy.signal.aborted, typeof copy.log.info];
  }
  /** @pure */
  export function plain(): number { return 1; }
  /**
   * @pure
   * @responseheaders
   */
  export async function late(ctx: Context): Promise<string> {
    const id = ctx.session["x-hasura-user-id"]!;
    ctx.setResponseHeader("x-id", id);
    events.push(id);
    await gate(id).promise;
    return ctx.session["x-hasura-user-id"]!;
  }
  /** @responseheaders */
  export function login(name: string, value: string, ctx: Context): { headers: string; id: number } {
    ctx.setResponseHeader(name, value);
    return { headers: "mine", id: 7 };
  }
  /** @responseheaders */
  export function quiet(): string { return "hush"; }
  export function untagged(ctx: Context): void { ctx.setResponseHeader("x-a", "b"); }
`);

test("only a function that takes a Context gets forwarded_headers, and the Context is no argument", async () => {
  const { functions } = await (await connector()).schema();
  const argumentsOf = (name) => functions.find((f) => f.name === name).arguments;
  assert.deepEqual(argumentsOf("plain"), {});
  assert.deepEqual(Object.keys(argumentsOf("seen")), ["forwarded_headers"]);
  assert.deepEqual(argumentsOf("seen").forwarded_headers.type, {
    type: "nullable",
    underlying_type: { type: "named", name: "JSON" },
  });
});

test("session keys are lower case, values keep their case, and other headers stay out of the session", async () => {
  const forwarded_headers = { "X-Hasura-User-Id": "AbC", "x-hasura-name": "李\n", Accept: "a/B", gone: null };
  assert.deepEqual(await (await connector()).query("seen", { forwarded_headers }), {
    session: { "x-hasura-user-id": "AbC", "x-hasura-name": "李\n" },
    headers: { accept: "a/B", "x-hasura-user-id": "AbC" },
  });
});

test("with no forwarded_headers the session is empty, whatever the HTTP headers say", async () => {
  for (const args of [{}, { forwarded_headers: null }]) {
    const reply = await (await connector()).ok("/query", queryOf("seen", args), { "x-hasura-role": "admin" });
    assert.deepEqual(reply[0].rows[0].__value, { session: {}, headers: {} });
  }
});

test("malformed forwarded_headers are refused with the cause", async () => {
  const c = await connector();
  const send = (forwarded_headers) => c.tryQuery("seen", { forwarded_headers });
  assertRefused(await send("admin"), 422, "expected an object");
  assertRefused(await send({ "x-hasura-role": ["admin"] }), 422, "x-hasura-role", "expected a string");
  assertRefused(await send({ "x-hasura-role": "a", "X-Hasura-Role": "admin" }), 422, "twice");
  const request = { ...queryOf("seen"), arguments: { forwarded_headers: variable("v") }, variables: [{ v: {} }] };
  assertRefused(await c.post("/query", request), 400, "not a variable");
});

test("a Context that is copied with a spread still works", async () => {
  const c = await connector();
  assert.deepEqual(await c.query("copied", as("dealer", { accept: "x" })), ["dealer", "x", false, "function"]);
  assert.deepEqual(c.module.events.splice(0), ["cleaned"]);
});

test("concurrent calls see only their own session and response headers", async () => {
  const c = await connector();
  const ids = Array.from({ length: 30 }, (_, i) => `user${i}`);
  const replies = ids.map((id) => c.query("late", as("user", { "x-hasura-user-id": id })));
  await until(() => ids.every((id) => c.module.events.includes(id)));
  for (const id of ids.toReversed()) c.module.gate(id).resolve();
  assert.deepEqual(await Promise.all(replies), ids.map((id) => ({ [HEADERS]: { "x-id": id }, [VALUE]: id })));
});

test("a procedure's reply has the wrapper whether the engine selects the wrapper or the inner value", async () => {
  const c = await connector();
  const args = { name: "Set-Cookie", value: "s=1; HttpOnly" };
  const headers = { "set-cookie": "s=1; HttpOnly" };
  const inner = object({ headers: "headers", n: "id" });
  const value = { headers: "mine", n: 7 };
  assert.deepEqual(await c.mutate("login", args, inner), { [HEADERS]: headers, [VALUE]: value });
  assert.deepEqual(await c.mutate("login", args, object({ h: HEADERS, v: column(VALUE, inner) })), {
    h: headers,
    v: value,
  });
});

test("a function that sets no response header gives an empty map, not null", async () => {
  assert.deepEqual(await (await connector()).mutate("quiet"), { [HEADERS]: {}, [VALUE]: "hush" });
});

test("a line break in a response header is refused, and the value is not repeated", async () => {
  const c = await connector();
  for (const value of ["secret\r\nx: y", "secret\n", "secret\0"]) {
    const reply = await c.tryMutate("login", { name: "x-a", value });
    assertRefused(reply, 500, "login", "x-a", "line break");
    assert.doesNotMatch(reply.text + JSON.stringify(c.lines), /secret/);
  }
  for (const name of ["x-a\n", "a b", ""]) {
    assertRefused(await c.tryMutate("login", { name, value: "v" }), 500, "not a legal header name");
  }
});

test("setting a response header without the tag is an error that names the tag", async () => {
  assertRefused(await (await connector()).tryMutate("untagged"), 500, "untagged", "@responseheaders");
});
