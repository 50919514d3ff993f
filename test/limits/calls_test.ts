import assert from "node:assert/strict";
import { createTimeoutWrapper } from "ndc-deno";
import { assertRefused, operationOf } from "../support/client.ts";
import { fakeClock } from "../support/clock.ts";
import { serveSource } from "../support/in_process.ts";
import { LIMITS } from "./figures.ts";

const app = await serveSource(`
  import { Conflict, type Context } from "ndc-deno";
  export const events: string[] = [];
  export const waiting: (() => void)[] = [];
  const seen = new WeakSet<object>();
  const never = new Promise<never>(() => {});
  /** @pure */
  export const wait = (id: number) => new Promise<number>((done) => waiting.push(() => done(id)));
  /** @pure */
  export const isOwnCopy = (list: number[], id: number): boolean => !seen.has(list) && seen.add(list).has(list);
  export const save = (): boolean => true;
  export function clogged(ctx: Context): void {
    ctx.onRollback(() => events.push("undone"));
    ctx.onRollback(() => (events.push("undoing"), never));
    ctx.onCleanup(() => events.push("cleaned"));
    ctx.onCleanup(() => never);
    throw new Conflict("as asked");
  }`);
const ids = (length: number) => Array.from({ length }, (_, id) => ({ id }));

Deno.test("so many variable sets are called at once, and the next when one of them ends", async () => {
  const most = LIMITS.parallelCalls;
  using clock = fakeClock();
  const { waiting } = app.module;
  const reply = app.join("wait", ids(most + 1));
  await clock.until(() => waiting.length > 0);
  await clock.pause(20);
  assert.equal(waiting.length, most);
  waiting[0]();
  await clock.until(() => waiting.length > most);
  for (const release of waiting) release();
  assert.equal((await reply).length, most + 1);
});

Deno.test("each variable set gets its own copy of a literal until so many values are copied", async () => {
  const most = LIMITS.copiedLiterals;
  // With the list itself, these are 1000 values.
  const list = new Array(999).fill(0);
  const copies = most / 1000;
  const own = await app.join("isOwnCopy", ids(copies + 3), undefined, { list });
  // The first set past the limit is the first to see the copy that the rest share.
  assert.deepEqual(own, [...new Array(copies + 1).fill(true), false, false]);
});

Deno.test("a mutation may have so many operations", async () => {
  const most = LIMITS.mutationOperations;
  const send = (count: number) => app.post("/mutation", { operations: new Array(count).fill(operationOf("save")) });
  assert.equal((await send(most)).body.operation_results.length, most);
  assertRefused(await send(most + 1), 400, "transactional");
});

Deno.test("a reply waits so long for rollback hooks, and as long again for cleanups", async () => {
  const budget = LIMITS.cleanupTimeout;
  using clock = fakeClock();
  const { events } = app.module;
  const reply = app.tryMutate("clogged").finally(() => events.push("replied"));
  await clock.until(() => events.length > 0);
  for (const expected of [["undoing"], ["undoing", "undone"]]) {
    await clock.advance(budget - 1);
    await clock.pause(20);
    assert.deepEqual(events, expected);
    await clock.advance(1);
  }
  await clock.until(() => events.includes("replied"));
  assertRefused(await reply, 409);
  assert.deepEqual(events.slice(2), ["cleaned", "replied"]);
  const overruns = app.lines.filter(({ error }) => `${error}`.includes(`still running after ${budget} ms`));
  assert.deepEqual(overruns.map((line) => [line.function, line.message]), [
    ["clogged", "A rollback hook failed"],
    ["clogged", "A cleanup failed"],
  ]);
});

Deno.test("with no clock of a host, wrapped work has so long before its signal aborts", async () => {
  const longest = LIMITS.timeoutWrapper;
  using clock = fakeClock();
  let given: AbortSignal | undefined;
  const wrap = createTimeoutWrapper({ safetyMarginMs: 0, logger() {} });
  const outcome = wrap((signal) => new Promise(() => given = signal), () => "late");
  await clock.advance(longest - 1);
  assert.equal(given?.aborted, false);
  await clock.advance(1);
  assert.equal(given?.aborted, true);
  assert.equal(await outcome, "late");
});
