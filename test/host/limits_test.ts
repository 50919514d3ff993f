import assert from "node:assert/strict";
import { gunzipSync, gzipSync } from "node:zlib";
import { MAX_DEPTH, MAX_SELECTED_FIELDS, MAX_VARIABLE_SETS } from "../../src/ndc/limits.ts";
import { MAX_PLANS, MAX_SHAPE_CHARACTERS, PlanCache } from "../../src/plan/cache.ts";
import { assertRefused, Client, column, joinOf, object, queryOf } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { until } from "../support/server.ts";
import { SOURCE } from "./functions.ts";

const BODY_LIMIT = 4_000_000;
const app = await serveSource(SOURCE, { bodyLimit: BODY_LIMIT, maxInFlight: 1 });
const times = (length: number) => Array.from({ length }, (_, i) => i);
const padded = (size: number) => JSON.stringify(queryOf("hello")).padEnd(size);
const postEncoded = (body: Uint8Array, encoding = "gzip") =>
  app.send("/query", { method: "POST", body: new Uint8Array(body), headers: { "content-encoding": encoding } });

Deno.test("a body may be as long as the limit, counted after decompression", async () => {
  assert.equal((await app.post("/query", padded(BODY_LIMIT))).status, 200);
  assertRefused(await app.post("/query", padded(BODY_LIMIT + 1)), 413, `${BODY_LIMIT}`, "--body-limit");
  assert.equal((await postEncoded(gzipSync(padded(BODY_LIMIT)))).status, 200);
  assertRefused(await postEncoded(gzipSync(padded(BODY_LIMIT + 1))), 413, "--body-limit");
  assertRefused(await postEncoded(gzipSync(padded(BODY_LIMIT * 20))), 413, "--body-limit");
});

Deno.test("broken gzip is a 400, and another encoding a 415", async () => {
  assertRefused(await postEncoded(gzipSync(padded(200)).subarray(0, 40)), 400, "gzip");
  assertRefused(await postEncoded(new Uint8Array([1, 2, 3])), 400, "gzip");
  const other = await postEncoded(new Uint8Array([1, 2, 3]), "br");
  assertRefused(other, 415, "br");
  assert.equal(other.headers.get("accept-encoding"), "gzip");
});

Deno.test("a long reply is compressed only for a caller who takes gzip", async () => {
  const ask = (count: number, accepts: string) => {
    const body = JSON.stringify(queryOf("repeat", { count }));
    return app.fetch("/query", { method: "POST", body, headers: { "accept-encoding": accepts } });
  };
  const reply = await ask(5000, "zstd, GZIP;q=0.5");
  assert.equal(reply.headers.get("content-encoding"), "gzip");
  assert.equal(JSON.parse(String(gunzipSync(await reply.bytes())))[0].rows[0].__value, "x".repeat(5000));
  for (const plain of [await ask(5000, "gzip;q=0"), await ask(5000, "br"), await ask(5, "gzip")]) {
    assert.equal(plain.headers.get("content-encoding"), null);
  }
});

Deno.test("long metrics are compressed, and keep their media type", async () => {
  for (const name of ["hello", "find", "echo", "repeat"]) await app.tryQuery(name);
  const reply = await app.fetch("/metrics", { headers: { "accept-encoding": "gzip" } });
  assert.match(reply.headers.get("content-type")!, /^text\/plain; version=0.0.4/);
  assert.match(String(gunzipSync(await reply.bytes())), /^# HELP /);
});

Deno.test("a value may be nested to the limit and no further", async () => {
  const nested = (depth: number) =>
    JSON.stringify(queryOf("echo", { value: "@" })).replace('"@"', "[".repeat(depth) + "]".repeat(depth));
  assert.equal((await app.post("/query", nested(MAX_DEPTH))).status, 200);
  for (const depth of [MAX_DEPTH + 1, 200_000]) assertRefused(await app.post("/query", nested(depth)), 400, "256");
});

Deno.test("a selection may be nested to the limit and no further", async () => {
  const [open, close] = JSON.stringify(object({ next: column("next", "@") })).split('"@"');
  const nested = (depth: number) =>
    JSON.stringify(queryOf("find", { id: 1 }, "@")).replace('"@"', `${open!.repeat(depth)}null${close!.repeat(depth)}`);
  assert.equal((await app.post("/query", nested(MAX_DEPTH))).status, 200);
  for (const depth of [MAX_DEPTH + 1, 20_000]) assertRefused(await app.post("/query", nested(depth)), 400, "256");
});

Deno.test("a request may select as many fields as the limit, __value among them", async () => {
  const wide = (count: number) => object(Object.fromEntries(times(count).map((i) => [`f${i}`, "id"])));
  const row = await app.query("find", { id: 1 }, wide(MAX_SELECTED_FIELDS - 1));
  assert.equal(Object.keys(row).length, MAX_SELECTED_FIELDS - 1);
  assertRefused(await app.tryQuery("find", { id: 1 }, wide(MAX_SELECTED_FIELDS)), 400, `${MAX_SELECTED_FIELDS}`);
});

Deno.test("a request may have as many variable sets as the limit", async () => {
  const sets = (count: number) => times(count).map(() => ({ count: 1 }));
  assert.equal((await app.join("repeat", sets(MAX_VARIABLE_SETS))).length, MAX_VARIABLE_SETS);
  assertRefused(await app.post("/query", joinOf("repeat", sets(MAX_VARIABLE_SETS + 1))), 400, `${MAX_VARIABLE_SETS}`);
});

Deno.test("past the limit of requests in flight the answer is 503 with Retry-After, until one ends", async () => {
  const { state } = app.module;
  const idle = state.release;
  const held = app.query("held");
  await until(() => state.release !== idle);
  const reply = await app.tryQuery("hello");
  assertRefused(reply, 503, "--max-in-flight");
  assert.equal(reply.headers.get("retry-after"), "1");
  assert.equal((await app.get("/health")).status, 200);
  state.release();
  assert.equal(await held, true);
  assert.equal(await new Client(app.fetch).query("hello"), "hello world");
});

Deno.test("the plan cache drops its oldest plans past its limits in number and in size", () => {
  const cache = new PlanCache<number>();
  let made = 0;
  const get = (shape: unknown) => cache.get("f", shape, {}, () => made++);
  times(MAX_PLANS).forEach(get);
  assert.deepEqual([get(0), cache.size], [0, MAX_PLANS]);
  assert.deepEqual([get(-1), get(0), cache.size], [MAX_PLANS, MAX_PLANS + 1, MAX_PLANS]);
  times(50).forEach((i) => get(`${i}`.padEnd(MAX_SHAPE_CHARACTERS / 20)));
  assert.equal(cache.size, 19);
});

Deno.test("shapes that differ only in key order or in the kind of a value get their own plans", () => {
  const cache = new PlanCache<number>();
  const shapes = [{ a: 1, b: 2 }, { b: 2, a: 1 }, { a: 1 }, [1n], ["n1"], [1], [null], [Infinity], [], {}];
  const plans = [...shapes, ...shapes].map((shape, i) => cache.get("f", structuredClone(shape), {}, () => i));
  assert.deepEqual(plans, [...times(shapes.length), ...times(shapes.length)]);
});
