// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { jobIdOf } from "../../../src/events/ids.ts";
import { job, JobError, listenTo, run } from "../../../src/events/mod.ts";
import { fakeClock } from "../../support/clock.ts";
import { fail } from "../support.ts";
import { change } from "../fixture.ts";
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

/** A job that runs `jobs`, and fails if one of them does. */
const around = (jobs: () => ReturnType<typeof job>[], options: object = {}) =>
  job(async (event, payload) => (await run(event, payload, jobs()))!.every(({ completed }) => completed) || fail(), {
    jobName: "outer",
    ...options,
  });

Deno.test("an outer job's retry, soon or late, starts only the inner jobs that failed, under the same keys", async () => {
  using clock = fakeClock();
  for (const retryDelay of [10, 60_000]) {
    const [good, flaky]: unknown[][] = [[], []];
    const inner = () => [
      job((_, __, { idempotencyKey }) => good.push(idempotencyKey), { jobName: "good" }),
      job((_, __, { idempotencyKey }) => flaky.push(idempotencyKey) > 1 || fail(), { jobName: "flaky" }),
    ];
    const stored = new StoredEvent((event, payload) =>
      run(event, payload, [around(inner, { retries: 1, retryDelay })])
    );
    let [outcome] = await Promise.all([stored.run(), clock.advance(10)]);
    if (outcome.status === "queued") outcome = await runAfter(retryDelay, clock, stored);
    assert.deepEqual([outcome.status, good.length, flaky], ["completed", 1, [flaky[0], flaky[0]]]);
  }
});

Deno.test("an inner job has the same key when listenTo gets its event again", async () => {
  const keys: unknown[] = [];
  const inner = () => [job((_, __, { idempotencyKey }) => keys.push(idempotencyKey))];
  const handler = (event: string, payload: any) => run(event, payload, [around(inner)]);
  const text = JSON.stringify(change("again", {}));
  for (const _ of [1, 2]) await listenTo(text, { eventModules: [{ name: "a", detector: () => true, handler }] });
  assert.deepEqual(keys, [keys[0], keys[0]]);
});

Deno.test("an inner job that an older version recorded among the handler's is not run again", async () => {
  const ran: string[] = [];
  const stored = new StoredEvent((event, payload) => run(event, payload, [around(() => [noting(ran, "inner")])]));
  const id = jobIdOf(stored.idOfEvent, '["a","inner",0]');
  stored.jobs.set(id, { id, event_name: "a", name: "inner", status: "completed", retry_at: null, result: null });
  assert.deepEqual([(await stored.run()).status, ran], ["completed", []]);
});

Deno.test("a replay does not take a handler's job for the inner one of the same name", async () => {
  const ran: string[] = [];
  let isBroken = true;
  const stored = new StoredEvent(async (event, payload) => {
    await run(event, payload, [around(() => isBroken ? fail() : [noting(ran, "notify")])]);
    await run(event, payload, [noting(ran, "notify")]);
  });
  assert.equal((await stored.run()).status, "failed");
  isBroken = false;
  for (const [id, { status }] of stored.jobs) if (status === "failed") stored.jobs.delete(id);
  assert.deepEqual([(await stored.run()).status, [...stored.jobs.values()].length, ran.length], ["completed", 3, 2]);
});

Deno.test("a completed event's payload is replaced whenever it may hold a secret, and a dead letter's never", async () => {
  const kept = async (row: object, handler = () => {}) => (await new StoredEvent(handler, row).run()).payload;
  const deep = Array.from({ length: 40 }).reduce((inner: any) => ({ inner }), { password: "HIDDEN" }) as object;
  for (const row of [{ password: "HIDDEN" }, { link: "postgres://me:HIDDEN@db/" }, deep]) {
    assert.doesNotMatch((await kept(row))!, /HIDDEN/);
  }
  assert.deepEqual([await kept({ plain: 1 }), await kept({ password: "HIDDEN" }, fail)], [undefined, undefined]);
});

Deno.test("a retryAfterMs that is over the cap is logged", async () => {
  const busy = (retryAfterMs: number) =>
    job(() => Promise.reject(new JobError("busy", { retryAfterMs })), { retries: 1 });
  const stored = new StoredEvent((event, payload) => run(event, payload, [busy(86_400_000), busy(60_000)]));
  await stored.run();
  assert.equal(stored.logged.filter((line) => line.includes("is capped at")).length, 1);
  assert.match(stored.logged.join(), /retried in 86400000 ms; the wait is capped at 3600000 ms/);
});

Deno.test("a job's megabytes of bytes are stored as their size", async () => {
  const stored = new StoredEvent((event, payload) => run(event, payload, [job(() => ({ pdf: new Uint8Array(2e7) }))]));
  await stored.run();
  assert.equal([...stored.jobs.values()][0].result, '{"pdf":"[Uint8Array of 20000000 bytes]"}');
});
