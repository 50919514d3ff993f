import assert from "node:assert/strict";
import { assertRefused, column, joinOf, literal, object, variable } from "../support/client.ts";
import { until } from "../support/server.ts";
import { as, RECORDER, served, test } from "./support.ts";

const connector = served(`
  import { Conflict, type Context, type Int } from "ndc-deno";
  ${RECORDER}
  let [open, most] = [0, 0];
  /**
   * @pure
   * @paralleldegree 3
   */
  export async function busiest(id: Int): Promise<number[]> {
    most = Math.max(most, ++open);
    await new Promise((done) => setTimeout(done, 8 - id));
    open--;
    return [id, most];
  }
  /**
   * @pure
   * @paralleldegree 2
   */
  export async function fragile(id: Int, ctx: Context): Promise<number> {
    events.push("start " + id);
    ctx.signal.addEventListener("abort", () => events.push("abort " + id));
    if (id === 2) throw new Conflict("two");
    return never;
  }
  /**
   * @pure
   * @batch
   */
  export async function names(ctx: Context, keys: { id: Int; prefix?: string }[]): Promise<(string | null)[]> {
    events.push(keys.map((key) => key.id).join());
    return keys.map((key) => (key.prefix ?? ctx.session["x-hasura-role"] ?? "") + key.id);
  }
  /**
   * @pure
   * @batch 2
   */
  export function doubled(keys: { id: Int }[]): Int[] {
    events.push(keys.map((key) => key.id).join());
    return keys.map((key) => key.id * 2);
  }
  /**
   * @pure
   * @batch
   */
  export function miscounted(keys: { n: Int }[]): Int[] { return new Array(keys[0]!.n).fill(0); }
  class Move {
    id = 1;
    /** @field */
    price(currency: string, times: Int = 1): string { events.push("price"); return this.id * times + currency; }
    /** @field */
    async viewer(ctx: Context): Promise<string> { events.push("viewer"); return ctx.session["x-hasura-role"] ?? ""; }
    erase(): void { events.push("erase"); }
  }
  /** @pure */
  export function move(): Move { events.push("move"); return new Move(); }
`);
const ids = (...list: unknown[]) => list.map((id) => ({ id }));
const price = (args: object) => ({ ...column("price"), arguments: args });

test("variable sets run at most @paralleldegree at once, and answer in their order", async () => {
  assert.deepEqual(
    await (await connector()).join("busiest", ids(1, 2, 3, 4, 5, 6, 7)),
    [1, 2, 3, 4, 5, 6, 7].map((id) => [id, 3]),
  );
});

test("when one set fails, the running calls are aborted and no more start", async () => {
  const c = await connector();
  assertRefused(await c.post("/query", joinOf("fragile", ids(1, 2, 3))), 409, "two");
  await until(() => c.module.events.includes("abort 1"));
  assert.deepEqual(c.module.events.splice(0), ["start 1", "start 2", "abort 1"]);
});

test("@batch makes one call for all sets, with their literals and the Context, and skips null keys", async () => {
  const c = await connector();
  assert.deepEqual(await c.join("names", ids(3, null, 1, 3), undefined, { prefix: "#" }), ["#3", null, "#1", "#3"]);
  assert.equal(await c.query("names", { id: 5, ...as("dealer") }), "dealer5");
  assert.deepEqual(await c.join("names", ids(null)), [null]);
  assert.deepEqual(await c.ok("/query", { ...joinOf("names", ids(1)), variables: [] }), []);
  assert.deepEqual(c.module.events.splice(0), ["3,1,3", "5"]);
});

test("@batch with a size splits the keys, and one bad key stops all before any call", async () => {
  const c = await connector();
  assert.deepEqual(await c.join("doubled", ids(1, 2, 3, 4, 5)), [2, 4, 6, 8, 10]);
  assertRefused(await c.post("/query", joinOf("doubled", ids(1, 2, "x"))), 422, "id");
  assert.deepEqual(c.module.events.splice(0), ["1,2", "3,4", "5"]);
});

test("a batch that returns the wrong count is a 500 that names it", async () => {
  for (const n of [0, 1, 3]) {
    const reply = await (await connector()).post("/query", joinOf("miscounted", [{ n }, { n }]));
    assertRefused(reply, 500, `miscounted was given 2 keys and returned an array of ${n}`);
  }
});

test("a computed field runs only when selected, once for each alias, with its own arguments", async () => {
  const c = await connector();
  assert.deepEqual(await c.query("move", {}, object({ id: "id" })), { id: 1 });
  const selection = object({
    a: price({ currency: literal("$") }),
    b: price({ currency: literal("€"), times: literal(3) }),
  });
  assert.deepEqual(await c.query("move", {}, selection), { a: "1$", b: "3€" });
  assert.deepEqual(c.module.events.splice(0), ["move", "move", "price", "price"]);
});

test("a computed field's arguments may be variables, and are checked before the function runs", async () => {
  const c = await connector();
  const request = joinOf("move", [], object({ p: price({ currency: variable("c") }) }));
  assertRefused(await c.post("/query", { ...request, variables: [{ c: "$" }, { c: 5 }] }), 422, "Move.price");
  assertRefused(await c.tryQuery("move", {}, object({ p: "price" })), 400, "currency");
  assertRefused(await c.tryQuery("move", {}, object({ p: "erase" })), 400, "erase");
  assert.deepEqual(c.module.events, []);
  const sets = await c.ok("/query", { ...request, variables: [{ c: "$" }, { c: "€" }] });
  assert.deepEqual(sets.map((set) => set.rows[0].__value.p), ["1$", "1€"]);
});

test("a whole value has the computed fields that need no argument, and they get the Context", async () => {
  assert.deepEqual(await (await connector()).query("move", as("dealer")), { id: 1, viewer: "dealer" });
});
