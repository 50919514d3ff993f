// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { assertRefused, variable } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import * as r from "./requests.ts";

const client = await serveSource(`
  import type { Int } from "ndc-deno";
  interface Row { id: Int; later: Promise<Int> }
  /** @internal */
  export const state = { read: 0, opened: 0, closed: 0 };
  /** @collection */
  export function* numbers(from: Int = 0): Generator<Row> {
    state.opened++;
    try {
      for (let id = from; id < 5000; id++) yield (state.read++, { id, later: Promise.resolve(id) });
    } finally { state.closed++; }
  }
  /** @collection */
  export async function* stream(): AsyncGenerator<Row> { yield* numbers(); }
  /** @collection */
  export function* invalid(): Generator<Row> {
    try { for (;;) yield { id: "one" } as any; } finally { state.closed++; }
  }
  /** @collection */
  export const chosen = (): { id: Int }[] => [{ id: 30 }, { id: 40 }];
`);

/** The ids of each row set, and the rows that were read for them. */
async function run(request: object) {
  const state = Object.assign(client.module.state, { read: 0, opened: 0, closed: 0 });
  const rowSets = await client.ok("/query", request);
  assert.equal(state.closed, state.opened);
  return [rowSets.map(({ rows }: any) => rows.map((row: any) => row.id ?? row)), state.read];
}
const page = (more: object) => ({ ...r.select("id"), limit: 2, ...more });

Deno.test("a page of an iterable reads no row past its last, and closes the iterator", async () => {
  for (const name of ["numbers", "stream"]) {
    assert.deepEqual(await run(r.request(name, page({}))), [[[0, 1]], 2]);
    assert.deepEqual(await run(r.request(name, page({ offset: 1, predicate: r.compare("id", "_gt", 4) }))), [
      [[6, 7]],
      8,
    ]);
    assert.deepEqual(await run(r.request(name, page({ limit: 0 }))), [[[]], 0]);
    assert.deepEqual(await run(r.request(name, page({ predicate: r.compare("id", "_gt", 4998) }))), [[[4999]], 5000]);
  }
});

Deno.test("a sort, or a second use of the collection, reads every row", async () => {
  assert.deepEqual(await run(r.request("numbers", page(r.orderBy(r.desc("id"))))), [[[4999, 4998]], 5000]);
  const query = { limit: 1, fields: { all: r.related("all", { aggregates: { n: r.COUNT } }) } };
  const links = { all: r.relationship("array", "numbers", {}) };
  assert.deepEqual(await run(r.request("numbers", query, links)), [[[{ all: { aggregates: { n: 5000 } } }]], 5000]);
});

Deno.test("reading stops when the page of every variable set is full", async () => {
  const variables = [{ v: 10 }, { v: 20 }];
  const filtered = r.request("numbers", page({ predicate: r.compareWith("id", "_gte", variable("v")) }));
  assert.deepEqual(await run({ ...filtered, variables }), [[[10, 11], [20, 21]], 22]);
  assert.deepEqual(await run({ ...filtered, variables, arguments: { from: variable("v") } }), [
    [[10, 11], [20, 21]],
    4,
  ]);
});

Deno.test("a relationship by argument reads one page for each parent", async () => {
  const links = { next: r.relationship("array", "numbers", {}, { from: "id" }) };
  const [[rows], read] = await run(r.request("chosen", { fields: { next: r.related("next", page({})) } }, links));
  assert.deepEqual([rows.map(({ next }: any) => next.rows), read], [[[{ id: 30 }, { id: 31 }], [{ id: 40 }, {
    id: 41,
  }]], 4]);
});

Deno.test("a filter by a relationship or a promise also stops early", async () => {
  const links = { chosen: r.relationship("array", "chosen", { id: "id" }) };
  for (const predicate of [r.exists("chosen"), r.compare("later", "_in", [30, 40])]) {
    const [found, read] = await run(r.request("stream", page({ predicate }), links));
    assert.deepEqual(found, [[30, 40]]);
    assert.ok(read <= 2 * 41, `it read ${read} rows`);
  }
});

Deno.test("the iterator is closed when the filter fails", async () => {
  client.module.state.closed = 0;
  assertRefused(
    await client.post("/query", r.request("invalid", page({ predicate: r.compare("id", "_eq", 1) }))),
    500,
    "invalid",
    "id",
  );
  assert.equal(client.module.state.closed, 1);
});
