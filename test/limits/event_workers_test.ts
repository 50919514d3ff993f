// deno-lint-ignore-file no-explicit-any
// The limits of stored events, with the worker in this process and on Postgres.
import assert from "node:assert/strict";
import { mock } from "node:test";
import { PgBoss } from "pg-boss";
import { Notifier } from "../../src/base/notifier.ts";
import { closeDatabase, sharedBackend } from "../../src/db/connection/shared_backend.ts";
import { job, run, TrackingToken } from "../../src/events/mod.ts";
import { EventService } from "../../src/events/service.ts";
import { loadChain, loadOverview } from "../../src/events/store/history.ts";
import { EventQueue } from "../../src/events/store/queue.ts";
import { queryStore } from "../../src/events/store/schema.ts";
import { createLogger } from "../../src/telemetry/log.ts";
import { Metrics } from "../../src/telemetry/metrics.ts";
import { UUID } from "../events/support.ts";
import { change, envOf, Things } from "../events/fixture.ts";
import { fakeClock } from "../support/clock.ts";
import { PostgresServer } from "../support/postgres.ts";
import { sleep, until } from "../support/server.ts";
import { LIMITS } from "./figures.ts";

const INVOCATIONS = "ndc_deno_events.invocations";
const log = createLogger({ level: "silent", pretty: false, write() {} });

/** With default settings, and one module that runs `work` for every event. */
function serviceOf(work: (payload: any, options: any) => unknown = () => {}) {
  const handler = (event: string, payload: any) =>
    run(event, payload, [job((_, __, options) => work(payload, options))]);
  const service = new EventService([{ name: "a", detector: () => true, handler }], undefined, {
    log,
    metrics: new Metrics(),
  });
  const send = (id: string, row = {}) => service.receive(JSON.stringify(change(id, row)));
  return Object.assign(service, { send, [Symbol.asyncDispose]: () => service.stop() });
}

/** Tells when a service is idle: its maintenance, claim and advance loops are all waiting on their timers. */
function watchLoops() {
  const { wait } = Notifier.prototype;
  let waiting = 0;
  const spy = mock.method(Notifier.prototype, "wait", function (this: Notifier, ms: number) {
    waiting++;
    return wait.call(this, ms).finally(() => waiting--);
  });
  return { areIdle: () => waiting === 3, [Symbol.dispose]: () => spy.mock.restore() };
}

const statuses = async () =>
  (await queryStore(`select status from ${INVOCATIONS} order by seq`)).map(({ status }) => status);

/** Events that have ended, all of one chain, each with a module and a job of its own name. */
const fill = (count: number, status: string, age = "0") =>
  queryStore(
    `with made as (
       insert into ${INVOCATIONS} (id, seq, event_id, row_key, payload, table_name, operation, correlation_id, status, created_at, finished_at, detections)
       select id, nextval('ndc_deno_events.arrivals'), id, id, '{}', 'things', 'INSERT', $2, $3, now() - $4::interval, now(),
         jsonb_build_array(jsonb_build_object('name', id, 'status', 'completed'))
       from (select gen_random_uuid() as id from generate_series(1, $1)) as ids returning id)
     insert into ndc_deno_events.jobs (invocation_id, id, event_name, name, status, attempts, started_at, duration_ms)
     select id, id, id, id, 'completed', 1, now(), 0 from made returning id`,
    ...[count, UUID, status, age],
  );

Deno.test("the limits of stored events", async (t) => {
  await using postgres = await PostgresServer.start({ fsync: "off" });
  // Test files share the real environment.
  const env = mock.method(Deno.env, "get", (name: string) => name === "DATABASE_URL" ? postgres.url() : undefined);
  sharedBackend();
  env.mock.restore();
  await using stack = new AsyncDisposableStack();
  stack.defer(closeDatabase);
  await (await EventQueue.open(assert.ifError)).close();
  const step = (name: string, test: () => Promise<void>) =>
    t.step(name, async () => (await queryStore(`truncate ${INVOCATIONS}, ndc_deno_queue.job cascade`), await test()));

  /** Stores an event and queues it, for a worker that does nothing but what the test says. */
  const queued = async (id: string) => {
    const queue = await EventQueue.open(assert.ifError);
    await queue.close();
    await serviceOf().send(id);
    await queue.advance([], true);
    return queue;
  };
  const boss = new PgBoss({
    connectionString: postgres.url(),
    schema: "ndc_deno_queue",
    supervise: false,
    schedule: false,
  });
  await boss.start();
  stack.defer(() => boss.stop({ graceful: false }));

  await step("a replica runs the maximum number of events at once, and the next when one has ended", async () => {
    const most = LIMITS.eventConcurrency;
    const ends: (() => void)[] = [];
    let isHeld = true;
    await using service = serviceOf(() => isHeld && new Promise<void>((resolve) => ends.push(resolve)));
    using cleanUp = new DisposableStack();
    cleanUp.defer(() => (isHeld = false, ends.forEach((end) => end())));
    await Promise.all(Array.from({ length: most + 1 }, (_, i) => service.send(`${i}`)));
    await service.start();
    await until(() => ends.length >= most);
    await sleep(400);
    assert.equal(ends.length, most);
    ends[0]!();
    await until(() => ends.length === most + 1);
  });

  await step("a chain runs to its last link, and the one after is a dead letter", async () => {
    const links = LIMITS.eventChainDepth;
    const service: any = serviceOf((payload, options) =>
      service.send(`${payload.id}+`, { updated_by: TrackingToken.forJob(payload, options) })
    );
    await service.send("first");
    await service.drain();
    assert.deepEqual(await statuses(), [...Array(links).fill("completed"), "failed"]);
  });

  await step("completed events are deleted past their age, however many, and then at each check", async () => {
    const { days, checkEvery: every } = LIMITS.eventRetention;
    await fill(1, "completed", `${days * 24} hours -10 minutes`);
    await fill(5001, "completed", `${days * 24} hours 1 second`);
    using clock = fakeClock();
    using loops = watchLoops();
    const service = serviceOf();
    // pg-boss polls on a timer for the end of the maintenance that the leap starts.
    await using _ = { [Symbol.asyncDispose]: () => clock.through(service.stop(), 1) };
    await service.start();
    await clock.until(async () => (await statuses()).length === 1);
    await clock.until(loops.areIdle);
    await fill(1, "completed", `${days + 1} days`);
    // Only the date moves, since timers of the database's would fire in a leap.
    for (const [passed, left] of [[every - 2000, 2], [every, 1]] as const) {
      mock.timers.setTime(Date.now() - clock.elapsed() + passed);
      await clock.advance(1000);
      await clock.until(async () => (await statuses()).length === left);
      await clock.until(loops.areIdle);
      assert.equal((await statuses()).length, left);
    }
  });

  await step("an idle replica notices another process's event within its time", async () => {
    const ms = LIMITS.queuePollInterval;
    using clock = fakeClock();
    using loops = watchLoops();
    let runs = 0;
    const service = serviceOf(() => runs++);
    await using _ = { [Symbol.asyncDispose]: () => clock.through(service.stop(), 1) };
    await service.start();
    await service.send("own");
    await clock.until(async () => (await statuses())[0] === "completed");
    await clock.until(loops.areIdle);
    await serviceOf().send("another's");
    await clock.advance(ms - 1);
    await clock.until(loops.areIdle);
    assert.equal(runs, 1);
    await clock.advance(1);
    await clock.until(() => runs === 2);
  });

  await step("an event is a dead letter once the maximum number of workers have died with it", async () => {
    const most = LIMITS.eventCrashes;
    for (const deaths of [most - 1, most]) {
      const queue = await queued(`${deaths}`);
      await boss.fail("invocations", await until(async () => (await queue.claim(1))[0]));
      await queryStore(`update ${INVOCATIONS} set crashes = $1 where status = 'queued'`, deaths);
      await serviceOf().drain();
    }
    assert.deepEqual(await statuses(), ["completed", "failed"]);
  });

  await step("`events failed` lists the latest, and says when there are more", async () => {
    const most = LIMITS.listedFailures;
    using project = new Things();
    for (const [more, last] of [[most, `${most} failed.`], [1, `These are the latest ${most} that failed.`]] as const) {
      const [{ id }] = await fill(more, "failed") as any;
      const { stdout } = await project.cli(["events", "failed"], envOf(postgres.url()));
      assert.equal(stdout.match(/INSERT things/g)!.length, most);
      assert.ok(stdout.includes(id) && stdout.includes(`\n${last}`), stdout.slice(-200));
    }
  });

  await step("the maximum number of events of a chain are shown, always with the one that was asked for", async () => {
    const most = LIMITS.shownChain;
    for (const more of [most, 1]) {
      const [{ id }] = await fill(more, "completed") as any;
      const { chain } = (await loadChain(id, []))!;
      assert.deepEqual([chain.length, chain[0]!.id], [most, id]);
    }
  });

  await step("the overview has the maximum number of names of events and of jobs", async () => {
    const most = LIMITS.overviewNames;
    for (const more of [most, 1]) {
      await fill(more, "completed");
      const { events, jobs } = await loadOverview(new Date(0), 60);
      assert.deepEqual([events.length, jobs.length], [most, most]);
    }
  });

  await step("a worker renews a lease within half of its timeout", async () => {
    const ms = LIMITS.heartbeatTimeout;
    using clock = fakeClock();
    let end: (() => void) | undefined;
    const service = serviceOf(() => new Promise<void>((resolve) => end = resolve));
    await using cleanUp = new AsyncDisposableStack();
    cleanUp.defer(() => (end?.(), clock.through(service.stop(), 10)));
    await service.send("long");
    await service.start();
    await clock.until(() => end);
    await queryStore("update ndc_deno_queue.job set heartbeat_on = null");
    await clock.advance(ms / 2);
    await clock.until(async () => (await queryStore("select heartbeat_on from ndc_deno_queue.job"))[0]!.heartbeat_on);
  });

  // From here on, pg-boss's clock in the database stands still.
  await queryStore(
    `create or replace function ndc_deno_queue.job_now() returns timestamptz language sql stable as $$ select '2100-01-01Z'::timestamptz $$`,
  );
  const assertTakenBackAfter = async (ms: number, column: string) => {
    const queue = await queued("held");
    assert.equal((await queue.claim(1)).length, 1);
    for (const [age, taken] of [[ms - 1, 0], [ms + 1, 1]]) {
      await queryStore(`update ndc_deno_queue.job set ${column} = ndc_deno_queue.job_now() - interval '${age} ms'`);
      await queryStore("update ndc_deno_queue.queue set monitor_claim_on = '2000-01-01'");
      await boss.supervise();
      assert.equal((await queue.claim(1)).length, taken);
    }
  };

  await step(
    "a worker without a heartbeat loses its leases",
    () => assertTakenBackAfter(LIMITS.heartbeatTimeout, "heartbeat_on"),
  );
  await step(
    "a run that takes too long is handed out again",
    () => assertTakenBackAfter(LIMITS.eventRunTimeout, "started_on"),
  );
});
