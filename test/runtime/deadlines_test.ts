import assert from "node:assert/strict";
import { runHooks } from "../../src/base/lifetime.ts";
import { assertRefused, object } from "../support/client.ts";
import { sleep, until } from "../support/server.ts";
import { RECORDER, served, test } from "./support.ts";

const connector = served(
  `
  import { Conflict, type Context } from "ndc-deno";
  ${RECORDER}
  /** @pure */
  export function stuck(): Promise<string> { return never; }
  /**
   * @pure
   * @timeout 60000
   */
  export async function patient(): Promise<string> { await gate("patient").promise; return "done"; }
  /**
   * @pure
   * @timeout 20
   */
  export async function work(end: "well" | "badly" | "never", ctx: Context): Promise<string> {
    ctx.signal.addEventListener("abort", () => events.push("abort: " + ctx.signal.reason.message));
    ctx.onCleanup(() => events.push("first"));
    ctx.onCleanup(() => { throw new Error("leaky"); });
    ctx.onCleanup(async () => { await new Promise((done) => setTimeout(done, 5)); events.push("last"); });
    if (end === "badly") throw new Conflict("taken");
    return end === "never" ? never : "done";
  }
  /** @pure */
  export function lazy(): { quick: number; slow: Promise<number> } { return { quick: 1, slow: never }; }
  export async function overdue(ctx: Context): Promise<void> {
    ctx.onCommit(() => events.push("commit"));
    await gate("overdue").promise;
    ctx.onRollback(() => events.push("late rollback"));
    ctx.onCleanup(() => events.push("late cleanup"));
  }
`,
  { timeout: 30 },
);

test("the configuration's timeout ends a call with a 504 that names it", async () => {
  const reply = await (await connector()).tryQuery("stuck");
  assertRefused(reply, 504, "stuck did not finish within 30 ms");
  assert.deepEqual(reply.body.details, { function: "stuck", timeout: 30 });
});

test("@timeout overrides the configuration's timeout", async () => {
  const c = await connector();
  const reply = c.query("patient");
  await until(() => c.module.gates.has("patient"));
  await sleep(90);
  c.module.gate("patient").resolve();
  assert.equal(await reply, "done");
});

test("cleanups run last first before the reply, however the call ends, and a failed one is only logged", async () => {
  const c = await connector();
  const aborted = ["abort: work did not finish within 20 ms"];
  for (const [end, status, before] of [["well", 200, []], ["badly", 409, []], ["never", 504, aborted]] as const) {
    c.lines.length = 0;
    assert.equal((await c.tryQuery("work", { end })).status, status);
    assert.deepEqual(c.module.events.splice(0), [...before, "last", "first"]);
    const logged = c.lines.filter((line) => line.message === "A cleanup failed");
    assert.deepEqual(logged.map((line) => [line.function, /leaky/.test(`${line.error}`)]), [["work", true]]);
  }
});

test("the deadline covers promises in the result, when they are selected", async () => {
  const c = await connector();
  assert.deepEqual(await c.query("lazy", {}, object({ quick: "quick" })), { quick: 1 });
  assertRefused(await c.tryQuery("lazy"), 504, "lazy");
});

test("a call that ends after its deadline never commits, and its late hooks run at once", async () => {
  const c = await connector();
  assertRefused(await c.tryMutate("overdue"), 504, "overdue");
  c.module.gate("overdue").resolve();
  await until(() => c.module.events.includes("late cleanup"));
  await sleep(10);
  assert.deepEqual(c.module.events.splice(0), ["late rollback", "late cleanup"]);
});

test("several hooks that overrun share one budget and one report", async () => {
  const reports: unknown[] = [];
  const stuck = () => new Promise(() => {});
  await runHooks([stuck, stuck, stuck], 5, (error) => reports.push(String(error)));
  assert.deepEqual(reports, ["Error: It was still running after 5 ms"]);
});
