import assert from "node:assert/strict";
import { assertRefused, operationOf } from "../support/client.ts";
import { sleep, until } from "../support/server.ts";
import { RECORDER, served, test } from "./support.ts";

const SOURCE = `
  import { Conflict, type Context } from "ndc-deno";
  ${RECORDER}
  export async function step(id: string, ctx: Context): Promise<string> {
    ctx.onCommit(() => events.push("commit " + id));
    ctx.onRollback(() => events.push("undo " + id));
    ctx.onCleanup(() => events.push("clean " + id));
    await 0;
    events.push("run " + id);
    if (id === "bad") throw new Conflict("taken");
    return id === "untyped" ? 5 as never : id;
  }
  export function brittle(ctx: Context): void {
    ctx.onCommit(() => { throw new Error("disk full"); });
    ctx.onRollback(() => { throw new Error("cannot undo"); });
  }
  /** @roles finance */
  export function guarded(): void {}
  async function hold(id: string): Promise<string> {
    events.push("in " + id);
    await gate(id).promise;
    events.push("out " + id);
    return id;
  }
  /** @mutex ledger */
  export function post(id: string): Promise<string> { return hold(id); }
  /**
   * @mutex ledger
   * @timeout 100
   */
  export function hurry(id: string): Promise<string> { return hold(id); }
  /** @mutex stock */
  export function count(id: string): Promise<string> { return hold(id); }
`;
const [single, joint] = [served(SOURCE), served(SOURCE, { transactional: true })];
const step = (id: unknown) => operationOf("step", { id });
const send = (c, ...operations: object[]) => c.post("/mutation", { operations, collection_relationships: {} });
const happened = (c) => c.module.events.splice(0).join(", ");
const entered = (c, id: string) => until(() => c.module.events.includes(`in ${id}`));

test("commit hooks run after a success, and rollback hooks after a throw or a result of the wrong type", async () => {
  const c = await single();
  assert.equal(await c.mutate("step", { id: "a" }), "a");
  assert.equal(happened(c), "run a, commit a, clean a");
  for (const [id, status] of [["bad", 409], ["untyped", 500]] as const) {
    assertRefused(await c.tryMutate("step", { id }), status);
    assert.equal(happened(c), `run ${id}, undo ${id}, clean ${id}`);
  }
});

test("without transactional, several operations are refused before any runs", async () => {
  const c = await single();
  assert.equal((await c.get("/capabilities")).body.capabilities.mutation.transactional, undefined);
  assertRefused(await send(c, step("a"), step("b")), 400, "transactional");
  assert.equal(happened(c), "");
});

test("with transactional, operations run in order and commit together", async () => {
  const c = await joint();
  assert.deepEqual((await c.get("/capabilities")).body.capabilities.mutation.transactional, {});
  assert.deepEqual((await send(c, step("a"), step("b"))).body.operation_results.map((r) => r.result), ["a", "b"]);
  assert.equal(happened(c), "run a, run b, commit a, commit b, clean b, clean a");
});

test("the first failure rolls back every operation, last first, and the rest never start", async () => {
  const c = await joint();
  assertRefused(await send(c, step("a"), step("bad"), step("c")), 409, "taken");
  assert.equal(happened(c), "run a, run bad, undo bad, undo a, clean bad, clean a");
});

test("a later operation with a bad argument, name or role stops the request before any runs", async () => {
  const c = await joint();
  assertRefused(await send(c, step("a"), step(5)), 422);
  assertRefused(await send(c, step("a"), operationOf("missing")), 400);
  assertRefused(await send(c, step("a"), operationOf("guarded")), 403);
  assert.equal(happened(c), "");
});

test("a failed commit hook fails the request in its function's name, and a failed rollback stops no other", async () => {
  const c = await joint();
  c.lines.length = 0;
  assertRefused(
    await send(c, step("a"), operationOf("brittle"), step("b")),
    500,
    "commit hook of brittle",
    "disk full",
  );
  assert.equal(happened(c), "run a, run b, commit a, undo b, undo a, clean b, clean a");
  assert.deepEqual(c.lines.filter((line) => line.level === "error").map((line) => [line.function, line.message]), [
    ["brittle", "A rollback hook failed"],
    ["brittle", "A commit hook of brittle failed: disk full"],
  ]);
});

test("a mutex lets callers in one at a time in their order, also after a throw, and other names run", async () => {
  const c = await single();
  const replies = [];
  for (const id of ["p", "q", "r"]) {
    replies.push(c.tryMutate("post", { id }));
    await sleep(5);
  }
  c.module.gate("other").resolve();
  await c.mutate("count", { id: "other" });
  c.module.gate("r").resolve();
  c.module.gate("q").resolve();
  c.module.gate("p").reject(new Error("broken"));
  assert.deepEqual((await Promise.all(replies)).map((reply) => reply.status), [500, 200, 200]);
  assert.equal(happened(c), "in p, in other, out other, in q, out q, in r, out r");
});

test("a timed-out call keeps its mutex until it ends, and one that times out in the queue never runs", async () => {
  const c = await single();
  assertRefused(await c.tryMutate("hurry", { id: "slow" }), 504);
  c.module.gate("next").resolve();
  const next = c.mutate("post", { id: "next" });
  assertRefused(await c.tryMutate("hurry", { id: "queued" }), 504);
  c.module.gate("slow").resolve();
  assert.equal(await next, "next");
  assert.equal(happened(c), "in slow, out slow, in next, out next");
});

test("requests that need the same mutexes in opposite orders, or one twice, do not block each other", async () => {
  const c = await joint();
  const [post, count] = ["post", "count"].map((name) => (id) => operationOf(name, { id }));
  const first = send(c, post("a"), count("b"), post("c"));
  await entered(c, "a");
  const second = send(c, count("d"), post("e"));
  await sleep(5);
  for (const id of "edcba") c.module.gate(id).resolve();
  assert.deepEqual([(await first).status, (await second).status], [200, 200]);
  assert.equal(happened(c), [..."abcde"].map((id) => `in ${id}, out ${id}`).join(", "));
});
