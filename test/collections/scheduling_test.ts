// deno-lint-ignore-file no-explicit-any
// Costly queries: they yield to the event loop, stop at the deadline, and are refused before they fill the heap.
import assert from "node:assert/strict";
import { mock } from "node:test";
import { TimeSlicer } from "../../src/collections/time_slicer.ts";
import { assertRefused, literal, variable } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import { LIMITS } from "../limits/figures.ts";
import { useDatabase } from "./database.ts";
import { Random } from "./random.ts";
import { QueryWriter } from "./random_queries.ts";
import * as r from "./requests.ts";
import { randomData, relationshipsOf, serveTwins } from "./twins.ts";

const SOURCE = `
  import type { Int } from "ndc-deno";
  import { database, type Select, sql } from "ndc-deno/db";
  interface Row { id: Int; team: Int; rank: Int; note: string }
  /** @internal */
  export const state = { reads: 0 };
  const make = (count: number) => Array.from({ length: count }, (_, id) => (
    { id, team: 1, rank: id * 7919 % 1009, get note() { state.reads++; return "lorem ipsum ".repeat(40); } }
  ));
  /** @collection */
  export const rows = (count: Int = 1000): Row[] => make(count);
  /** @collection
   * @timeout 100 */
  export const hurried = (): Row[] => make(1000);
  /** @collection */
  export const one = (id: Int, list?: Int[]): { id: Int }[] => [{ id }];
  const db = database<{}>();
  /** @collection */
  export const series = (count: Int = 200, width: Int = 1): Select<{ id: Int; pad: string }> =>
    db().selectFrom(sql<any>\`(select id, repeat('x', \${width}::int) as pad from generate_series(1, \${count}::int) as id)\`.as("t")).selectAll() as any;
`;
const client = await serveSource(SOURCE);
const list = (length: number) => Array.from({ length }, (_, i) => i + 1);
const aliases = (count: number, value: object) => Object.fromEntries(list(count).map((i) => [`a${i}`, value]));
const peers = { peers: r.relationship("array", "rows", { team: "team" }) };
const slow = r.exists("peers", r.exists("peers", r.compare("note", "_regex", "z\\d+$")));
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

async function assertStopped() {
  await sleep(30);
  const { reads } = client.module.state;
  await sleep(30);
  assert.ok(reads > 0);
  assert.equal(client.module.state.reads, reads);
}

Deno.test("evaluation stops at the deadline", async () => {
  // Timers get no turn until a row has been read, so the deadline cannot come before the evaluation.
  const { pause } = TimeSlicer.prototype;
  const patched = mock.method(TimeSlicer.prototype, "pause", function (this: TimeSlicer) {
    return client.module.state.reads === 0 ? Promise.resolve() : pause.call(this);
  });
  using _ = { [Symbol.dispose]: () => patched.mock.restore() };
  assertRefused(await client.post("/query", r.request("hurried", { predicate: slow }, peers)), 504, "hurried");
  await assertStopped();
});

Deno.test("evaluation lets other requests through, and stops when the caller disconnects", async () => {
  client.module.state.reads = 0;
  const caller = new AbortController();
  const body = JSON.stringify(r.request("rows", { predicate: slow }, peers));
  const reply = client.handler(new Request("http://localhost/query", { method: "POST", body, signal: caller.signal }));
  while (client.module.state.reads === 0) await sleep(1);
  assert.deepEqual(await client.ok("/query", r.request("one", r.select("id"), {}, { id: 7 })), [{ rows: [{ id: 7 }] }]);
  caller.abort();
  assert.equal((await reply).status, 499);
  await assertStopped();
});

Deno.test("a sort of many rows gives the same pages as a plain sort", async () => {
  const expected = list(20_000).map((i) => i - 1).sort((a, b) => b * 7919 % 1009 - a * 7919 % 1009);
  for (const [offset, limit] of [[0, undefined], [5000, 3], [10, 2000]] as const) {
    const query = { ...r.select("id"), ...r.orderBy(r.desc("rank")), offset, limit };
    const [{ rows }] = await client.ok("/query", r.request("rows", query, {}, { count: 20_000 }));
    assert.deepEqual(rows.map(({ id }: any) => id), expected.slice(offset, limit && offset + limit));
  }
});

Deno.test("what multiplies in a reply is charged to the reply limit as it is made", async () => {
  const small = await serveSource(SOURCE, { replyLimit: 1_000_000 });
  const refused = async (request: object) => assertRefused(await small.post("/query", request), 422, "--reply-limit");
  await refused(r.request("rows", { fields: { all: r.related("peers", r.select("note")) } }, peers));
  assert.ok(small.module.state.reads < 10, "a shared row set is charged for each of its parents");
  await refused(
    r.request("rows", { fields: aliases(500, r.related("peers", { ...r.select("id"), limit: 0 })) }, peers),
  );
  await refused({
    ...r.request("one", { aggregates: aliases(500, r.COUNT) }, {}, { id: 1 }),
    variables: Array(1000).fill({}),
  });
  await refused(r.request("rows", { groups: { dimensions: [r.dimension("id")], aggregates: aliases(500, r.COUNT) } }));
});

Deno.test("products of two sizes are refused past their limits", async () => {
  const order = r.orderBy(...Array(LIMITS.heldValues / 4000 + 1).fill(r.asc("id")));
  assertRefused(
    await client.post("/query", r.request("rows", order, {}, { count: 4000 })),
    422,
    `${LIMITS.heldValues}`,
  );

  const names = list(LIMITS.boundVariables / 2000 + 1).map((i) => `v${i}`);
  const predicate = r.and(...names.map((name) => r.compareWith("id", "_eq", variable(name))));
  const sets = { ...r.request("rows", { predicate }), variables: Array(2000).fill({}) };
  assertRefused(await client.post("/query", sets), 422, `${LIMITS.boundVariables}`);

  const long = {
    ...r.related("one", {}),
    arguments: { list: literal(Array(LIMITS.repeatedArgumentText / 2000).fill(1)) },
  };
  const links = { one: r.relationship("array", "one", {}, { id: "id" }) };
  assertRefused(
    await client.post("/query", r.request("rows", { fields: { long } }, links)),
    422,
    "one",
    `${LIMITS.repeatedArgumentText}`,
  );
});

Deno.test("costly queries in SQL", async (t) => {
  await using database = await useDatabase("Postgres");

  await t.step("a list is sent once, not for each parent, call or comparison", async () => {
    const among = (value: object) => ({
      ...r.select("id"),
      predicate: r.or(...Array(3).fill(r.compareWith("id", "_in", value))),
    });
    const byKey = { twin: r.relationship("array", "series", { id: "id" }) };
    const byArgument = { twin: r.relationship("array", "series", {}, { count: "id" }) };
    const values = [77_777, ...list(100)];
    const cases: [object, object, object[] | undefined, number[], number][] = [
      [byKey, { type: "scalar", value: values }, undefined, [100], 3],
      [byKey, variable("v"), [{ v: values }, { v: [1] }], [100, 1], 1],
      [byArgument, variable("v"), [{ v: values }], [200], 1],
    ];
    for (const [links, value, variables, matched, copies] of cases) {
      const request = r.request("series", { fields: { twin: r.related("twin", among(value)) } }, links);
      const rowSets = await client.ok("/query", { ...request, variables });
      assert.deepEqual(
        rowSets.map(({ rows }: any) => rows.filter(({ twin }: any) => twin.rows.length > 0).length),
        matched,
      );
      assert.equal(database.lastValues().join().match(/77777/g)!.length, copies);
    }
  });

  await t.step("Postgres sends no more than the limit", async () => {
    const query = { ...r.select("pad"), limit: 1, predicate: r.compareWith("id", "_eq", variable("v")) };
    const request = r.request("series", query, {}, { count: 100, width: LIMITS.fetchedText / 8 });
    const variables = list(10).map((v) => ({ v }));
    assertRefused(await client.post("/query", { ...request, variables }), 422, "series", `${LIMITS.fetchedText}`);
    assert.equal(database.lastRowCount(), 8);
  });

  await t.step("pausing at every chance changes no answer", async () => {
    const random = new Random(17);
    const twins = await serveTwins(randomData(random, 12));
    const { isDue, pause } = TimeSlicer.prototype;
    let pauses = 0;
    for (let run = 0; run < 100; run++) {
      const variables = random.maybe(0.3, () => random.list(1, 3, () => ({})));
      const [things, owners] = random.pick([["memory", "memory"], ["memory", "sql"], ["sql", "memory"]] as const);
      const query = JSON.stringify(new QueryWriter(random, variables).query("things")).replaceAll(
        "@owners",
        `owners_${owners}`,
      );
      const request = {
        ...r.request(`things_${things}`, JSON.parse(query), relationshipsOf(things, owners)),
        variables,
      };
      const expected = await twins.ok("/query", request);
      Object.assign(TimeSlicer.prototype, { isDue: () => true, pause: () => Promise.resolve(void pauses++) });
      const found = await twins.ok("/query", request).finally(() =>
        Object.assign(TimeSlicer.prototype, { isDue, pause })
      );
      assert.deepEqual(found, expected, query);
    }
    assert.ok(pauses > 1000);
  });
});

Deno.test("a filter of many conditions is translated in steps, and yields before it reads a row", async () => {
  await using _ = await useDatabase("Postgres");
  const predicate = r.or(...list(600).map((i) => r.compare("id", "_eq", i * 90)));
  assert.deepEqual(await r.idsOf(client, "series", { predicate, ...r.orderBy(r.desc("id")) }), [180, 90]);
  const { pause } = TimeSlicer.prototype;
  const readsAtPause: number[] = [];
  client.module.state.reads = 0;
  TimeSlicer.prototype.pause = function () {
    readsAtPause.push(client.module.state.reads);
    return pause.call(this);
  };
  try {
    const notes = r.or(...list(600).map((i) => r.compare("note", "_eq", `${i}`)));
    await client.ok("/query", r.request("rows", { ...r.select("id"), predicate: notes }, {}, { count: 1 }));
  } finally {
    TimeSlicer.prototype.pause = pause;
  }
  assert.equal(readsAtPause[0], 0);
});
