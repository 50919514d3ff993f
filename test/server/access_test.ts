import assert from "node:assert/strict";
import { isLoopback, tokenCheck } from "../../src/server/access.ts";
import { assertRefused, queryOf } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { SOURCE } from "./functions.ts";

Deno.test("with a service token, every route but /health needs exactly that token", async () => {
  const app = await serveSource(SOURCE, { serviceToken: "s3cret" });
  for (
    const authorization of ["", "s3cret", "Bearer", "Bearer s3cre", "Bearer s3crett", "Bearer S3cret", "Basic s3cret"]
  ) {
    assertRefused(await app.post("/query", queryOf("hello"), { authorization }), 401, "service token");
  }
  for (const path of ["/schema", "/capabilities", "/metrics", "/mutation", "/query/explain", "/nowhere"]) {
    assert.equal((await app.get(path)).headers.get("www-authenticate"), "Bearer");
  }
  assert.equal(app.module.state.calls, 0);
  assert.equal((await app.get("/health")).status, 200);
  await app.ok("/query", queryOf("hello"), { authorization: "bearer s3cret" });
  assert.ok(!JSON.stringify(app.lines).includes("s3cre"));
});

Deno.test("space around a service token is no part of it, and a blank one lets nobody in", () => {
  const send = (secret: string, authorization: string) =>
    tokenCheck(secret)(new Request("http://localhost", { headers: { authorization } }));
  send("s3cret\n", "Bearer s3cret");
  send("s3cret", "Bearer   s3cret");
  for (const header of ["", "Bearer", "Bearer  ", "Bearer \u00a0"]) {
    assert.throws(() => send(" ", header), { statusCode: 401 });
  }
});

Deno.test("a page of another origin is refused, and the connector's own is not", async () => {
  const app = await serveSource(SOURCE);
  for (const origin of ["https://example.com", "http://localhost:3000", "http://localhost.example.com", "null"]) {
    assertRefused(await app.post("/query", queryOf("hello"), { origin }), 403, origin);
  }
  assert.equal(app.module.state.calls, 0);
  await app.ok("/query", queryOf("hello"), { origin: "http://localhost" });
});

Deno.test("only loopback addresses count as loopback", () => {
  for (const host of ["127.0.0.1", "127.9.9.9", "::1", "::ffff:127.0.0.1", "localhost"]) assert.ok(isLoopback(host));
  for (const host of ["0.0.0.0", "::", "::11", "192.0.2.127", "127.0.0.1.example.com"]) assert.ok(!isLoopback(host));
});
