import assert from "node:assert/strict";
import { assertRefused, literal } from "../support/client.ts";
import { serveSource } from "../support/in_process.ts";
import * as r from "./requests.ts";

const client = await serveSource(`
  import { type Context, type Int, matches, type Predicate } from "ndc-deno";

  interface Terms {
    kind: string;
    /** @roles finance */
    bonus: Int;
  }
  interface Person {
    id: Int;
    /** @roles finance */
    pay: Int;
    terms: Terms;
    history: Terms[];
  }
  const PEOPLE: Person[] = [2, 1].map((id) => ({ id, pay: id, terms: { kind: "a", bonus: id }, history: [] }));

  /** @collection
   * @key pay */
  export function people(): Person[] { return PEOPLE; }
  /** @collection */
  export function teams(): { id: Int; headers: unknown }[] { return [{ id: 1, headers: { "x-hasura-role": "admin" } }]; }
  /** @collection
   * @roles finance */
  export function audits(ctx: Context): { id: Int; reader: string }[] {
    return [{ id: 1, reader: ctx.session["x-hasura-role"]! }];
  }
  /** @pure */
  export function count(where: Predicate<Person>): Int { return PEOPLE.filter((one) => matches(where, one)).length; }
`);

const LINKS = {
  person: r.relationship("object", "people", { id: "id" }),
  paid: r.relationship("array", "people", { id: "pay" }),
  audit: r.relationship("object", "audits", { id: "id" }),
};
const session = (role?: string) => role ? { forwarded_headers: { "x-hasura-role": role } } : {};
const ask = (role: string | undefined, collection: string, query: object, path = "/query") =>
  client.post(path, r.request(collection, query, LINKS, session(role)));
const grouped = (more: object) => ({ groups: { dimensions: [], aggregates: {}, ...more } });
const sum = r.aggregate("sum", "pay");

const USES: Record<string, [collection: string, query: object]> = {
  "selecting a field": ["people", r.select("pay")],
  "filtering by it": ["people", { predicate: r.compare("pay", "_gt", 1) }],
  "comparing with it": ["people", { predicate: r.compareWith("id", "_eq", r.target("pay")) }],
  "filtering by a nested one": ["people", { predicate: r.isNull("terms.bonus") }],
  "filtering by one in a list": ["people", {
    predicate: {
      type: "exists",
      in_collection: { type: "nested_collection", column_name: "history" },
      predicate: r.isNull("bonus"),
    },
  }],
  "sorting by it": ["people", r.orderBy(r.asc("pay"))],
  "aggregating it": ["people", { aggregates: { sum } }],
  "counting it": ["people", { aggregates: { n: r.aggregate("distinct", "pay") } }],
  "grouping by it": ["people", grouped({ dimensions: [r.dimension("pay")] })],
  "sorting groups by it": ["people", grouped(r.orderBy(r.asc({ type: "aggregate", aggregate: sum })))],
  "joining on it": ["teams", { predicate: r.exists("paid") }],
  "selecting it in a related row": ["teams", { fields: { person: r.related("person", r.select("pay")) } }],
  "sorting by it in a related row": ["teams", r.orderBy(r.asc(r.target("pay", [r.hop("person")])))],
  "querying a collection": ["audits", r.select("id")],
  "selecting a related collection": ["teams", { fields: { audit: r.related("audit", r.select("id")) } }],
  "filtering by a related collection": ["teams", { predicate: r.exists("audit") }],
  "filtering by an unrelated collection": ["teams", {
    predicate: { type: "exists", in_collection: { type: "unrelated", collection: "audits", arguments: {} } },
  }],
};

Deno.test("roles hold for every use of a field or a collection, also in explain", async (t) => {
  for (const [use, [collection, query]] of Object.entries(USES)) {
    await t.step(use, async () => {
      for (const path of ["/query", "/query/explain"]) {
        for (const role of ["finance", "admin"]) assert.equal((await ask(role, collection, query, path)).status, 200);
        for (const role of ["driver", undefined]) {
          assertRefused(await ask(role, collection, query, path), 403, "may not");
        }
      }
    });
  }
});

Deno.test("a restricted field does not affect tie-breaking or the grouping of its object", async () => {
  const sorted = await ask("driver", "people", { ...r.select("id"), ...r.orderBy(r.asc("terms")) });
  assert.deepEqual(sorted.body, [{ rows: [{ id: 2 }, { id: 1 }] }]);
  const { body } = await ask("driver", "people", grouped({ dimensions: [r.dimension("terms")] }));
  assert.deepEqual(body, [{ groups: [{ dimensions: [{ kind: "a" }], aggregates: {} }] }]);
});

Deno.test("a related collection is read with the request's session", async () => {
  const reading = (forwarded_headers: object) => (
    { fields: { audit: { ...r.related("audit", r.select("reader")), arguments: { forwarded_headers } } } }
  );
  const finance = reading(literal({ "x-hasura-role": "finance" }));
  const readBy = (reader: string) => [{ rows: [{ audit: { rows: [{ reader }] } }] }];
  assert.deepEqual((await ask(undefined, "teams", finance)).body, readBy("finance"));
  assert.deepEqual((await ask("admin", "teams", finance)).body, readBy("admin"));
  assertRefused(await ask("driver", "teams", finance), 403, "driver");
  assertRefused(await ask(undefined, "teams", reading({ type: "column", name: "headers" })), 400);
});

Deno.test("a predicate argument cannot read a restricted field", async () => {
  const where = r.compare("pay", "_gt", 1);
  assert.equal(await client.query("count", { where, ...session("finance") }), 1);
  assertRefused(await client.tryQuery("count", { where, ...session("driver") }), 403, "pay");
});
