// deno-lint-ignore-file no-explicit-any
// What an operator sees and does, with the worker in this process.
import assert from "node:assert/strict";
import { mock } from "node:test";
import { closeDatabase, sharedBackend } from "../../../src/db/connection/shared_backend.ts";
import { emit, inTransaction, job, run } from "../../../src/events/mod.ts";
import { eventTime } from "../../../src/events/payload/time.ts";
import { EventService } from "../../../src/events/service.ts";
import { countInvocations, loadChain, loadOverview, searchInvocations } from "../../../src/events/store/history.ts";
import { discardInvocations, replayInvocations } from "../../../src/events/store/manage.ts";
import { queryStore } from "../../../src/events/store/schema.ts";
import { createLogger } from "../../../src/telemetry/log.ts";
import { Metrics } from "../../../src/telemetry/metrics.ts";
import { LIMITS } from "../../limits/figures.ts";
import { PostgresServer } from "../../support/postgres.ts";
import { sleep, until } from "../../support/server.ts";
import { change } from "../fixture.ts";
import { fail } from "../support.ts";

const log = createLogger({ level: "silent", pretty: false, write() {} });

function serviceOf(...modules: any[]) {
  const service = new EventService(modules, undefined, { log, metrics: new Metrics() });
  const send = async (...args: Parameters<typeof change>) =>
    (await service.receive(JSON.stringify(change(...args)))).id;
  return Object.assign(service, { send, [Symbol.asyncDispose]: () => service.stop() });
}

const moduleOf = (name: string, work: any, options = {}) => ({
  name,
  detector: () => true,
  handler: (event: string, payload: any) => run(event, payload, [job(work, { jobName: "work", ...options })]),
});

const find = async (text: string, more = {}) => await searchInvocations({ text, limit: 10, ...more });
const one = async (text: string) => (await find(text))[0]!;

Deno.test("the event store", async (t) => {
  await using postgres = await PostgresServer.start({ fsync: "off", timezone: "America/New_York" });
  // Test files share the real environment.
  const env = mock.method(Deno.env, "get", (name: string) => name === "DATABASE_URL" ? postgres.url() : undefined);
  sharedBackend();
  env.mock.restore();
  await using stack = new AsyncDisposableStack();
  stack.defer(closeDatabase);
  await serviceOf().drain();
  const step = (name: string, test: () => Promise<void>) =>
    t.step(
      name,
      async () => (await queryStore("truncate ndc_deno_events.invocations, ndc_deno_queue.job cascade"), await test()),
    );

  await step("a replay without the module, or without the job, stays failed and keeps the job's error", async () => {
    await serviceOf().send("dead");
    await serviceOf(moduleOf("a", () => fail("It broke"), { retries: 1, retryDelay: 1 }), moduleOf("b", () => 1))
      .drain();
    const cases = [
      [[], /^a: This connector has no event module a/],
      [[{ ...moduleOf("a", fail), handler() {} }], /^a: The job work has not succeeded, and nothing starts it/],
    ] as const;
    for (const [modules, message] of cases) {
      await replayInvocations("dead");
      await serviceOf(...modules).drain();
      const { status, error, jobs, detections } = await one("dead");
      assert.match(error!, message);
      const failed = jobs.find(({ event_name }) => event_name === "a")!;
      assert.deepEqual([status, failed.status, failed.error, failed.attempts], ["failed", "failed", "It broke", 2]);
      assert.equal(detections.find(({ name }) => name === "b")!.status, "completed");
    }
    const attempts: number[] = [];
    await replayInvocations("dead");
    await serviceOf(moduleOf("a", (_: any, __: any, { attempt }: any) => attempts.push(attempt))).drain();
    assert.deepEqual([(await one("dead")).status, attempts], ["completed", [1]]);
  });

  await step("a retry whose module has gone becomes a dead letter, which can be discarded", async () => {
    {
      await using service = serviceOf(moduleOf("a", () => fail("It broke"), { retries: 1, retryDelay: 600_000 }));
      await service.send("waits");
      await service.start();
      await until(async () => (await one("waits")).state === "retrying");
    }
    await assert.rejects(discardInvocations("waits"), /There is no failed event "waits"/);
    await queryStore("update ndc_deno_queue.job set start_after = now()");
    await serviceOf().drain();
    const { status, error, jobs } = await one("waits");
    assert.deepEqual([status, jobs[0]!.status], ["failed", "failed"]);
    assert.match(error!, /no event module a/);
    assert.deepEqual([await discardInvocations("waits"), await find("waits")], [1, []]);
  });

  await step(
    "the overview agrees with the list, and tells retrying from failed and modules from each other",
    async () => {
      const stop = Promise.withResolvers<void>();
      const when = (id: string, module: any) => ({
        ...module,
        detector: (_: string, payload: any) => payload.id === id,
      });
      await using service = serviceOf(
        when("good", moduleOf("good", () => 1)),
        when("retrying", moduleOf("retrying", fail, { retries: 1, retryDelay: 600_000 })),
        when("running", moduleOf("running", () => stop.promise)),
        { ...moduleOf("throws", fail), detector: (_: string, { id }: any) => id === "failed" && fail() },
      );
      using _ = { [Symbol.dispose]: stop.resolve };
      for (const id of ["good", "retrying", "running", "failed", "old"]) await service.send(id);
      await service.send("behind", { id: "running" });
      await service.start();
      const states = async () => (await find("")).map(({ state }) => state).reverse().join();
      await until(async () => await states() === "completed,retrying,running,failed,completed,waiting");
      const since = new Date(Date.now() - 3_600_000);
      await queryStore(
        "update ndc_deno_events.invocations set created_at = now() - interval '59.9 minutes' where event_id = 'good'",
      );
      await queryStore(
        "update ndc_deno_events.invocations set created_at = now() - interval '61 minutes' where event_id = 'old'",
      );
      const { buckets, events, jobs } = await loadOverview(since, 60, new Date(0));
      const total = buckets.reduce((sum, { completed, failed, pending }) => sum + completed + failed + pending, 0);
      assert.deepEqual([total, await countInvocations({ since }), (await find("", { since })).length], [5, 5, 5]);
      assert.deepEqual(events, [
        { name: "good", detected: 1, failed: 0 },
        { name: "retrying", detected: 1, failed: 0 },
        { name: "throws", detected: 0, failed: 1 },
      ]);
      assert.deepEqual(jobs.map(({ ms: _, ...counts }) => counts), [
        { event: "good", name: "work", runs: 1, failed: 0, retrying: 0 },
        { event: "retrying", name: "work", runs: 1, failed: 0, retrying: 1 },
      ]);
    },
  );

  await step("search ignores case, and finds an exact id outside the range", async () => {
    const id = await serviceOf().send("Event-1", { id: 3 }, {}, "moves");
    await serviceOf().send("Event-2", { id: 33 }, {}, "moves");
    const since = new Date(Date.now() + 60_000);
    await queryStore("update ndc_deno_events.invocations set job_key = 'remind:2' where id = $1", id);
    for (const text of ["Moves:3", " moves:3 ", "Event-1", "remind:2", id.toUpperCase()]) {
      assert.deepEqual((await find(text, { since })).map((row) => row.id), [id], text);
    }
    assert.deepEqual([await countInvocations({ text: "MOV" }), await countInvocations({ text: "MOV", since })], [2, 0]);
  });

  await step("changes are compared before redaction, also once the secrets are gone from the store", async () => {
    const row = (n: number) => ({
      id: 1,
      password_hash: `hash-${n}`,
      api_key: "constant",
      link: `https://a.test/?v=${n}`,
      price: `@${n}`,
    });
    const service = serviceOf(moduleOf("a", () => 1));
    const text = JSON.stringify(change("changed", {}, { op: "UPDATE", data: { old: row(1), new: row(2) } }));
    const { id } = await service.receive(text.replace(/"@(\d)"/g, "1.00000000000000000$1"));
    const expected = { changed: ["password_hash", "link", "price"], unknown: [] };
    assert.deepEqual((await loadChain(id, []))!.changes, expected);
    await service.drain();
    const { changes, payload } = (await loadChain(id, []))!;
    assert.deepEqual([changes, (payload as any).event.data.new.price], [expected, "1.000000000000000002"]);
    assert.doesNotMatch(JSON.stringify(await queryStore("select payload from ndc_deno_events.invocations")), /hash-\d/);
    // As version 1 of the store left it.
    await queryStore("update ndc_deno_events.invocations set changed_columns = null");
    assert.deepEqual((await loadChain(id, []))!.changes, {
      changed: ["price"],
      unknown: ["password_hash", "api_key", "link"],
    });
  });

  await step("a manual event may hold any JSON", async () => {
    const seen: unknown[] = [];
    const service = serviceOf(moduleOf("a", (_: string, { event }: any) => seen.push(event.data.new)));
    const values = ["text", 7, [1], null];
    for (const [i, value] of values.entries()) {
      assert.ok(await loadChain(await service.send(`${i}`, {}, { op: "MANUAL", data: { old: null, new: value } }), []));
    }
    await service.drain();
    assert.deepEqual(seen, values);
  });

  await step("created_at is in the database's own zone if the table is there, and else in UTC", async () => {
    await queryStore("create table things (id int)");
    const times: Record<string, unknown> = {};
    const service = serviceOf(moduleOf("a", (_: string, payload: any) => times[payload.id] = eventTime(payload)));
    await service.send("here");
    await service.send("elsewhere", {}, {}, "others");
    await service.drain();
    assert.deepEqual(times, { here: "2026-04-07T19:42:10.318Z", elsewhere: "2026-04-07T15:42:10.318Z" });
  });

  await step("a schedule with catchUp: false skips the tick that it missed, and runs the next", async () => {
    const ticks: string[] = [];
    const scheduled = (name: string, schedule: unknown) => ({ ...moduleOf(name, () => ticks.push(name)), schedule });
    await using service = serviceOf(
      scheduled("catches up", { cron: "0 0 1 1 *", timeZone: "Asia/Tokyo" }),
      scheduled("skips", { cron: "0 0 1 1 *", catchUp: false }),
      scheduled("often", { cron: "* * * * * *", catchUp: false }),
    );
    await service.start();
    await until(() => ticks.includes("often") && ticks.includes("catches up"));
    await sleep(50);
    assert.deepEqual(await find("schedules:skips"), []);
    assert.match((await one("schedules:catches up")).event_id, /-12-31T15:00:00.000Z$/);
  });

  await step("emit refuses more binary data than its limit", async () => {
    serviceOf();
    const row = { id: 1, files: [new Uint8Array(LIMITS.emittedBinary), new Uint8Array(1)] };
    await assert.rejects(
      inTransaction((ctx) => emit(ctx, { table: "things", new: row })),
      /2097153 bytes of binary data/,
    );
  });
});
