// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { job, run } from "../../../src/events/mod.ts";
import { fakeClock } from "../../support/clock.ts";
import { fail } from "../api/support.ts";
import { StoredEvent } from "./stored_event.ts";

/** A job that notes its attempts in `ran`. With a `retryDelay`, its first one fails. */
const noting = (ran: string[], jobName: string, retryDelay?: number) =>
  job((_, __, { attempt }) => (ran.push(jobName), retryDelay && attempt === 1 && fail()), {
    jobName,
    retries: 1,
    retryDelay,
  });

/** A retry that is due still waits for a timer. */
async function runAfter(ms: number, clock: ReturnType<typeof fakeClock>, stored: StoredEvent) {
  await clock.advance(ms);
  return (await Promise.all([stored.run(), clock.advance(1)]))[0];
}

Deno.test("what a handler runs next does not overtake a job that waits in the queue, nor take it for failed", async () => {
  using clock = fakeClock();
  const ran: string[] = [];
  const stored = new StoredEvent(async (event, payload) => {
    const [charged] = (await run(event, payload, [noting(ran, "charge", 60_000)]))!;
    await run(event, payload, [noting(ran, charged!.completed ? "ship" : "cancel")]);
  });
  assert.equal((await stored.run()).status, "queued");
  assert.deepEqual([(await runAfter(60_000, clock, stored)).status, ran], ["completed", ["charge", "charge", "ship"]]);
});

Deno.test("jobs that start together are each retried at their own time", async () => {
  using clock = fakeClock();
  const ran: string[] = [];
  const stored = new StoredEvent((event, payload) =>
    run(event, payload, [noting(ran, "late", 60_000), noting(ran, "soon", 5000)])
  );
  const began = Date.now();
  assert.equal((await stored.run()).resumeAt, began + 5000);
  assert.equal((await runAfter(5000, clock, stored)).resumeAt, began + 60_000);
  assert.deepEqual([(await runAfter(55_000, clock, stored)).status, ran], ["completed", [
    "late",
    "soon",
    "soon",
    "late",
  ]]);
});

Deno.test("a job that another job runs has its retries before that one is recorded as done", async () => {
  using clock = fakeClock();
  const ran: string[] = [];
  const outer = job((event, payload) => run(event, payload, [noting(ran, "inner", 60_000)]));
  const outcome = new StoredEvent((event, payload) => run(event, payload, [outer])).run();
  await clock.advance(60_000);
  assert.deepEqual([(await outcome).status, ran], ["completed", ["inner", "inner"]]);
});

Deno.test("a completed event's payload is replaced whenever it may hold a secret, and a dead letter's never", async () => {
  const kept = async (row: object, handler = () => {}) => (await new StoredEvent(handler, row).run()).payload;
  const deep = Array.from({ length: 40 }).reduce((inner: any) => ({ inner }), { password: "HIDDEN" }) as object;
  for (const row of [{ password: "HIDDEN" }, { link: "postgres://me:HIDDEN@db/" }, deep]) {
    assert.doesNotMatch((await kept(row))!, /HIDDEN/);
  }
  assert.deepEqual([await kept({ plain: 1 }), await kept({ password: "HIDDEN" }, fail)], [undefined, undefined]);
});
