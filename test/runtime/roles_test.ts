import assert from "node:assert/strict";
import { array, assertRefused, column, object, queryOf } from "../support/client.ts";
import { as, served, test } from "./support.ts";

const SOURCE = `
  export const events: string[] = [];
  interface Move {
    id: number;
    /** @roles finance */
    cost: number;
    /**
     * @field
     * @roles finance
     */
    margin(): number;
  }
  const one = (): Move => ({ id: 1, cost: 20, margin: () => (events.push("margin"), 5) });
  /**
   * @pure
   * @public
   */
  export function board(): { moves: Move[] } { events.push("board"); return { moves: [one()] }; }
  /**
   * @pure
   * @roles dispatcher, dealer
   */
  export function list(): string { events.push("list"); return "moves"; }
  /** @roles dispatcher */
  export function cancel(): string { events.push("cancel"); return "done"; }
`;
const connector = served(SOURCE);

test("a listed role and admin may call a function with @roles", async () => {
  const c = await connector();
  for (const role of ["dispatcher", "dealer", "admin"]) assert.equal(await c.query("list", as(role)), "moves");
  assert.equal(await c.mutate("cancel", as("dispatcher")), "done");
});

test("any other role, or none, is refused before the function runs, and by explain too", async () => {
  const c = await connector();
  c.module.events.length = 0;
  for (const role of ["driver", "Dealer", "ADMIN", "", "dealer, admin"]) {
    assertRefused(await c.tryQuery("list", as(role)), 403, `"${role}" may not call list`);
  }
  assertRefused(await c.tryQuery("list"), 403, "no role");
  assertRefused(await c.tryMutate("cancel", as("dealer")), 403, "may not call cancel");
  assertRefused(await c.post("/query/explain", queryOf("list", as("driver"))), 403);
  assert.deepEqual(c.module.events, []);
});

test("selecting a field that the role may not read is a 403, at any depth and under any alias", async () => {
  const c = await connector();
  for (const [name, value] of [["cost", 20], ["margin", 5]] as const) {
    const selection = object({ moves: column("moves", array(object({ id: name }))) });
    assert.deepEqual(await c.query("board", as("finance"), selection), { moves: [{ id: value }] });
    c.module.events.length = 0;
    assertRefused(await c.tryQuery("board", as("dealer"), selection), 403, `Move.${name}`);
    assertRefused(await c.tryQuery("board", {}, selection), 403, "no role");
    assert.deepEqual(c.module.events, []);
  }
});

test("a whole value leaves out the fields that the role may not read, and does not compute them", async () => {
  const c = await connector();
  assert.deepEqual(await c.query("board", as("admin")), { moves: [{ id: 1, cost: 20, margin: 5 }] });
  c.module.events.length = 0;
  assert.deepEqual(await c.query("board", as("dealer")), { moves: [{ id: 1 }] });
  assert.deepEqual(await c.query("board", {}, object({ moves: "moves" })), { moves: [{ id: 1 }] });
  assert.deepEqual(c.module.events, ["board", "board"]);
});

test("a session from another machine is refused, and the refusal says what to set", async () => {
  const c = await served(SOURCE, { local: false })();
  assertRefused(
    await c.tryQuery("list", as("admin")),
    403,
    "loopback",
    "HASURA_SERVICE_TOKEN_SECRET",
    "--trust-sessions",
  );
  assert.deepEqual(await c.query("board"), { moves: [{ id: 1 }] });
});

test("a session from another machine is believed with the service token, or with --trust-sessions", async () => {
  const c = await served(SOURCE, { local: false, serviceToken: "shared" })();
  assertRefused(await c.tryQuery("list", as("admin")), 401);
  c.headers.authorization = "Bearer shared";
  assert.equal(await c.query("list", as("dealer")), "moves");
  const trusting = await served(SOURCE, { local: false, trustSessions: true })();
  assert.equal(await trusting.query("list", as("dealer")), "moves");
});
