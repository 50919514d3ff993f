import assert from "node:assert/strict";
import { toServeOptions } from "../../src/cli/serve_flags.ts";
import { largeResponse } from "../../src/server/large_response.ts";
import { ReplyMemory, ReplyReservation } from "../../src/server/reply_limit.ts";
import { compare } from "../collections/requests.ts";
import { LIMITS } from "../limits/figures.ts";
import { served, test } from "../runtime/support.ts";
import { assertRefused, joinOf, queryOf } from "../support/client.ts";
import { fakeClock } from "../support/clock.ts";

const MiB = 2 ** 20;
const LIMIT = 6 * MiB;
const ENVELOPE = '[{"rows":[{"__value":""}]}]'.length;

const app = served(
  `
  import type { Context, Int, Predicate } from "ndc-deno";
  export const trail: string[] = [];
  /** @pure */ export function text(unit: string, count: Int): string { return unit.repeat(count); }
  /** @pure */ export function copies(count: Int): string[] { trail.push("call"); return Array(count).fill("x".repeat(1000)); }
  export function write(unit: string, count: Int, ctx: Context): string {
    ctx.onCommit(() => trail.push("commit"));
    return unit.repeat(count);
  }
  /** @pure */ export function given(where: Predicate<{ n: Int }>): boolean { return !!where; }`,
  { replyLimit: LIMIT },
);

test("a reply may have exactly the limit, counted in bytes", async () => {
  const client = await app();
  assert.equal(toServeOptions({}).replyLimit, LIMITS.replySize);
  assert.equal((await client.query("text", { unit: "x", count: LIMIT - ENVELOPE })).length, LIMIT - ENVELOPE);
  assertRefused(await client.tryQuery("text", { unit: "x", count: LIMIT - ENVELOPE + 1 }), 422, "--reply-limit");
  assertRefused(await client.tryQuery("text", { unit: "€", count: LIMIT / 3 }), 422, "--reply-limit");
});

test("it is enforced while the reply is made", async () => {
  const client = await app();
  assertRefused(await client.tryQuery("copies", { count: 3_000_000 }), 422, "--reply-limit");
  client.module.trail.length = 0;
  assertRefused(
    await client.post("/query", joinOf("copies", Array(100_000).fill({ count: 1000 }))),
    422,
    "--reply-limit",
  );
  assert.ok(client.module.trail.length < 20);
});

test("a mutation is refused before its commit, or else answered", async () => {
  const client = await app();
  client.module.trail.length = 0;
  assertRefused(await client.tryMutate("write", { unit: "x", count: LIMIT + 1 }), 422, "--reply-limit");
  assert.deepEqual(client.module.trail, []);
  assert.equal((await client.mutate("write", { unit: "x", count: LIMIT - 10 })).length, LIMIT - 10);
  assert.deepEqual(client.module.trail, ["commit"]);
});

test("large replies that are unread share a bound, and small ones still pass", async () => {
  const client = await app();
  const body = JSON.stringify(queryOf("copies", { count: 5500 }));
  const send = (headers = {}) => client.fetch("/query", { method: "POST", body, headers });
  const held = [];
  for (let i = 0; i < LIMITS.repliesInFlight.factor; i++) held.push(await send());
  assert.deepEqual(held.map(({ status }) => status), [200, 200]);
  assertRefused(await client.post("/query", body), 503, "in flight");
  assert.equal((await client.query("copies", { count: LIMITS.repliesInFlight.exempt / 1024 })).length, 1024);
  assert.equal((await held[0].json())[0].rows[0].__value.length, 5500);
  await held[1].body.cancel();
  for (const reply of [await send({ "accept-encoding": "gzip" }), await send({ "accept-encoding": "gzip" })]) {
    const [rowSet] = await new Response(reply.body.pipeThrough(new DecompressionStream("gzip"))).json();
    assert.equal(rowSet.rows[0].__value.length, 5500);
  }
});

test("a client that stops reading gives its share back", async () => {
  const memory = new ReplyMemory(LIMIT);
  const reservation = new ReplyReservation(memory, { isDisconnected: () => false });
  reservation.budget.yield = () => Promise.resolve();
  using clock = fakeClock();
  const value = Array(20).fill("x".repeat(200_000));
  const response = await largeResponse(value, new Request("http://localhost"), { headers: {} }, reservation);
  await clock.advance(LIMITS.replyReadTimeout - 1);
  assert.ok(memory.used > 0);
  await clock.advance(1);
  assert.equal(memory.used, 0);
  await assert.rejects(response.text());
});

test("a literal that is parsed anew for every variable set has a bound", async () => {
  const client = await app();
  const where = compare("n", "_in", Array(1000).fill(1));
  const sets = (count: number) => ({ ...queryOf("given", { where }), variables: Array(count).fill({}) });
  assert.equal((await client.ok("/query", sets(100))).length, 100);
  assertRefused(await client.post("/query", sets(LIMITS.repeatedValues / 1000)), 400, `${LIMITS.repeatedValues}`);
});
