// The requests that the real engine sent in engine_test.ts, with no engine.
import assert from "node:assert/strict";
import { serveSource } from "../support/in_process.ts";
import { LIBRARY, RECORDING, relevantPart } from "./library.ts";

Deno.test("each request that the engine sent gets the answer that it accepted", async () => {
  const client = await serveSource(LIBRARY);
  const exchanges = Deno.readTextFileSync(RECORDING).trim().split("\n").map((line) => JSON.parse(line));
  assert.ok(exchanges.length > 50);
  for (const { path, request, status, response } of exchanges) {
    const reply = await client.post(path, request, { "x-hasura-ndc-version": "0.2.0" });
    const answer = relevantPart(path, reply.status, reply.body);
    assert.deepEqual({ request, status: reply.status, response: answer }, { request, status, response });
  }
});
