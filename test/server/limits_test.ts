import assert from "node:assert/strict";
import { gunzipSync, gzipSync } from "node:zlib";
import { MAX_DEPTH } from "../../src/base/request_limits.ts";
import { assertRefused, column, object, queryOf } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { until } from "../support/server.ts";
import { SOURCE } from "./functions.ts";

const BODY_LIMIT = 4_000_000;
const app = await serveSource(SOURCE, { bodyLimit: BODY_LIMIT, maxInFlight: 1 });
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

Deno.test("a value or a selection that is nested deeper than the stack is refused like any that is too deep", async () => {
  const value = JSON.stringify(queryOf("echo", { value: "@" })).replace('"@"', "[".repeat(2e5) + "]".repeat(2e5));
  const [open, close] = JSON.stringify(object({ next: column("next", "@") })).split('"@"');
  const selection = JSON.stringify(queryOf("find", { id: 1 }, "@"))
    .replace('"@"', `${open!.repeat(20_000)}null${close!.repeat(20_000)}`);
  for (const body of [value, selection]) assertRefused(await app.post("/query", body), 400, `${MAX_DEPTH} levels`);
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
  assert.equal(await app.query("hello"), "hello world");
});
