// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { array, column, fields, literal, mutationOf, object, queryOf, variable } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import * as r from "./requests.ts";

const client = await serveSource(`
  import { type Int, matches, type Predicate } from "ndc-deno";

  interface Note { id: Int; text: string | null }
  const NOTES: Note[] = [
    { id: 4, text: "a" }, { id: 3, text: null }, { id: 2, text: "😀" }, { id: 1, text: "a" },
    { id: 5, text: "～" }, { id: 6, text: "B" },
  ];
  /** @internal */
  export const log: string[] = [];

  /** @collection
   * @key id */
  export function notes(): Note[] { log.push("notes"); return Object.freeze(NOTES) as Note[]; }
  /** @collection */
  export function keyless(): Note[] { return NOTES; }
  /** @collection */
  export function set(): Set<Note> { return new Set(NOTES); }
  /** @collection */
  export function* generated(): Generator<Note> { log.push("generated"); yield* NOTES; }
  /** @collection */
  export async function* streamed(): AsyncGenerator<Note> { for (const note of NOTES) yield await note; }
  /** @collection */
  export async function promised(): Promise<Iterable<Note>> { return NOTES.values(); }
  /** @collection */
  export function below(id: Int): Note[] { log.push("below " + id); return NOTES.filter((note) => note.id < id); }

  /** @pure */
  export function some(): Note[] { return NOTES.slice(0, 2); }
  /** @pure @batch */
  export function double(keys: { id: Int }[]): Int[] { log.push("double"); return keys.map(({ id }) => id * 2); }
  export function remove(where: Predicate<Note>): Note[] { return NOTES.filter((note) => matches(where, note)); }

  class Lazy {
    constructor(readonly id: Int) {}
    get late(): Promise<Int> { return Promise.resolve(-this.id); }
    /** @field */
    async times(by: Int): Promise<Int> { log.push("times"); return this.id * by; }
  }
  /** @collection */
  export function lazy(): Lazy[] { return [1, 2, 3].map((id) => new Lazy(id)); }

  type Shape = { kind: "disc"; id: Int; radius: number } | { kind: "dot"; id: Int };
  /** @collection */
  export function shapes(): Shape[] { return [{ kind: "disc", id: 1, radius: 2 }, { kind: "dot", id: 2, radius: 2 } as Shape]; }

  /** @collection */
  export function spans(): { id: Int; span: Temporal.Duration; at: Temporal.Instant }[] {
    return [["PT90M", "00:00:00.000000002"], ["PT1H", "00:00:00.000000001"]].map(([span, time], id) =>
      ({ id, span: Temporal.Duration.from(span!), at: Temporal.Instant.from("2020-01-01T" + time + "Z") }));
  }
`);
const ids = (collection: string, query?: object, links?: object) => r.idsOf(client, collection, query, links);
const logged = async (work: () => Promise<unknown>) => {
  client.module.log.length = 0;
  await work();
  return client.module.log.toSorted();
};

Deno.test("a comparison with null is false, and not is plain negation", async () => {
  assert.deepEqual(await ids("notes", { predicate: r.compare("text", "_neq", "a") }), [2, 5, 6]);
  assert.deepEqual(await ids("notes", { predicate: r.not(r.compare("text", "_eq", "a")) }), [3, 2, 5, 6]);
  assert.deepEqual(await ids("notes", { predicate: r.compare("text", "_eq", null) }), []);
  assert.deepEqual(await ids("notes", { predicate: r.compare("text", "_in", [null, "B"]) }), [6]);
});

Deno.test("text sorts by code point, null comes after it, and the key breaks ties", async () => {
  assert.deepEqual(await ids("notes", r.orderBy(r.asc("text"))), [6, 1, 4, 5, 2, 3]);
  assert.deepEqual(await ids("notes", r.orderBy(r.desc("text"))), [3, 2, 5, 1, 4, 6]);
  assert.deepEqual(await ids("keyless", r.orderBy(r.asc("text"))), [6, 4, 1, 5, 2, 3]);
});

Deno.test("any iterable or async iterable is a collection", async () => {
  for (const name of ["set", "generated", "streamed", "promised"]) {
    assert.deepEqual(await ids(name, { ...r.orderBy(r.desc("id")), offset: 1, limit: 2 }), [5, 4], name);
  }
});

Deno.test("a collection is called once however often a request reads it", async () => {
  const links = { same: r.relationship("array", "generated", { text: "text" }) };
  const query = { predicate: r.exists("same"), fields: { same: r.related("same", { aggregates: { n: r.COUNT } }) } };
  const calls = await logged(async () => {
    const sets = await client.ok("/query", { ...r.request("generated", query, links), variables: [{}, {}] });
    for (const { rows } of sets) assert.deepEqual(rows.map((row: any) => row.same.aggregates.n), [2, 1, 2, 1, 1]);
  });
  assert.deepEqual(calls, ["generated"]);
});

Deno.test("a collection is called once for each set of arguments, and not for a null one", async () => {
  const calls = await logged(async () => {
    const sets = await client.ok("/query", {
      ...r.request("below", { aggregates: { n: r.COUNT } }),
      arguments: { id: variable("id") },
      variables: [3, 2, null, 3].map((id) => ({ id })),
    });
    assert.deepEqual(sets.map((set: any) => set.aggregates.n), [2, 1, 0, 2]);
  });
  assert.deepEqual(calls, ["below 2", "below 3"]);
});

Deno.test("a relationship to a batch function is one call", async () => {
  const links = { double: r.relationship("object", "double", {}, { id: "id" }) };
  const calls = await logged(async () => {
    const query = { fields: { double: r.related("double", r.select("__value")) }, limit: 3 };
    const [{ rows }] = await client.ok("/query", r.request("notes", query, links));
    assert.deepEqual(rows.map((row: any) => row.double.rows[0].__value), [8, 6, 4]);
  });
  assert.deepEqual(calls, ["double", "notes"]);
});

Deno.test("the results of functions and procedures have relationships", async () => {
  const collection_relationships = { same: r.relationship("array", "notes", { text: "text" }) };
  const selection = array(object({ same: r.related("same", r.select("id")) }));
  const expected = [{ same: { rows: [{ id: 4 }, { id: 1 }] } }, { same: { rows: [] } }];
  const [{ rows }] = await client.ok("/query", { ...queryOf("some", {}, selection), collection_relationships });
  assert.deepEqual(rows[0].__value, expected);
  const removal = mutationOf("remove", { where: r.compare("id", "_in", [3, 4]) }, selection);
  const { operation_results } = await client.ok("/mutation", { ...removal, collection_relationships });
  assert.deepEqual(operation_results[0].result, expected);
});

Deno.test("promises and computed fields can be filtered and sorted by, and run only for rows that need them", async () => {
  assert.deepEqual(await ids("lazy", r.orderBy(r.asc("late"))), [3, 2, 1]);
  const times = { ...r.target("times"), arguments: { by: literal(10) } };
  const calls = await logged(async () => {
    const predicate = r.and(r.compare("id", "_gt", 1), r.compare(times, "_lt", 25));
    assert.deepEqual(await ids("lazy", { predicate }), [2]);
  });
  assert.deepEqual(calls, ["times", "times"]);
});

Deno.test("a field of another variant is null, whatever the object holds", async () => {
  assert.deepEqual(await ids("shapes", { predicate: r.compare("radius", "_eq", 2) }), [1]);
});

Deno.test("durations and instants compare by meaning", async () => {
  assert.deepEqual(await ids("spans", { predicate: r.compare("span", "_eq", "PT1H30M") }), [0]);
  assert.deepEqual(await ids("spans", { predicate: r.compare("at", "_lt", "2020-01-01T01:00:00.000000002+01:00") }), [
    1,
  ]);
  const groups = { dimensions: [r.dimension("at", "nanosecond")], aggregates: { longest: r.aggregate("max", "span") } };
  assert.deepEqual(await client.ok("/query", r.request("spans", { groups })), [{
    groups: [{ dimensions: [2], aggregates: { longest: "PT90M" } }, {
      dimensions: [1],
      aggregates: { longest: "PT1H" },
    }],
  }]);
});

Deno.test("any text is an alias", async () => {
  const aliased = (value: unknown) => Object.fromEntries([["__proto__", value]]);
  const query = { fields: fields(aliased(column("id"))), aggregates: aliased(r.COUNT), limit: 1 };
  const { text } = await client.post("/query", r.request("notes", query));
  assert.equal(text, '[{"aggregates":{"__proto__":1},"rows":[{"__proto__":4}]}]');
});

Deno.test("explain lists the steps in memory and calls nothing", async () => {
  const query = { ...r.select("id"), predicate: r.compare("text", "_eq", "a"), ...r.orderBy(r.desc("text")), limit: 2 };
  const calls = await logged(async () => {
    const { details } = await client.ok("/query/explain", r.request("notes", query));
    assert.equal(details["in memory"], "filter by text _eq ?\nsort by text desc, id\ntake 2");
  });
  assert.deepEqual(calls, []);
});

Deno.test("middleware sees the collections that a relationship, a filter or a sort reaches, and can refuse them", async () => {
  const guarded = await serveSource(`
    import { Forbidden, type Int, type Middleware } from "ndc-deno";
    /** @internal */
    export const seen: string[] = [];
    export const middleware: Middleware[] = [({ kind, name }, next) => {
      seen.push(kind + " " + name);
      if (name === "secrets") throw new Forbidden("Not for you");
      return next();
    }];
    /** @collection */ export const parents = (): { id: Int }[] => [{ id: 1 }];
    /** @collection */ export const children = (): { id: Int }[] => [{ id: 1 }];
    /** @collection */ export const secrets = (): { id: Int }[] => [{ id: 1 }];
  `);
  const uses = [
    { fields: { to: r.related("to", r.select("id")) } },
    { predicate: r.exists("to") },
    r.orderBy(r.asc(r.target("id", [r.hop("to")]))),
  ];
  for (const query of uses) {
    const send = (name: string) =>
      guarded.post("/query", r.request("parents", query, { to: r.relationship("object", name, { id: "id" }) }));
    assert.equal((await send("children")).status, 200);
    assert.deepEqual(guarded.module.seen.splice(0), ["collection parents", "collection children"]);
    assert.equal((await send("secrets")).status, 403);
    guarded.module.seen.length = 0;
  }
});
