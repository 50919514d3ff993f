// deno-lint-ignore-file no-explicit-any
// The limits of events that need no database.
import assert from "node:assert/strict";
import { deliver, emailNotificationJob, job, JobError, ObservabilityPlugin, run } from "../../src/events/mod.ts";
import { checkPayload } from "../../src/events/payload/parse.ts";
import { ObservabilityBuffer } from "../../src/events/compat/observability/write_buffer.ts";
import { Redactor } from "../../src/events/redact.ts";
import { ServiceUnavailable } from "../../src/library/errors.ts";
import { change, fail, outcomes, pluginsOf, rawServer, receiver } from "../events/support.ts";
import { StoredEvent } from "../events/worker/stored_event.ts";
import { fakeClock } from "../support/clock.ts";
import { LIMITS } from "./figures.ts";

const withJob = (func: any, options = {}, row = {}) =>
  new StoredEvent((event, payload) => run(event, payload, [job(func, options)]), row);

/** Shows that `work` fails once `ms` have passed since `hasBegun`, and not before. */
async function assertFailsAfter(ms: number, work: () => Promise<unknown>, hasBegun: () => boolean, message: RegExp) {
  using clock = fakeClock();
  let error: Error | undefined;
  work().catch((thrown) => error = thrown);
  await clock.until(hasBegun);
  await clock.pause(50);
  await clock.advance(ms - 1);
  await clock.pause(50);
  assert.equal(error, undefined);
  await clock.advance(1);
  await clock.until(() => error);
  assert.match(error!.message, message);
}

Deno.test("a retry comes no later than the longest wait, whoever asks for more", async () => {
  const longest = LIMITS.retryDelay;
  using _clock = fakeClock();
  for (const asked of [longest - 1, longest + 1]) {
    const byError = () => Promise.reject(new JobError("busy", { retryAfterMs: asked }));
    for (const stored of [withJob(fail, { retries: 1, retryDelay: asked }), withJob(byError, { retries: 1 })]) {
      assert.equal((await stored.run()).resumeAt! - Date.now(), Math.min(asked, longest));
    }
  }
});

Deno.test("a short wait for a retry is spent in the worker, and a longer one in the queue", async () => {
  const held = LIMITS.inPlaceRetryDelay;
  using clock = fakeClock();
  for (const [retryDelay, status] of [[held, "completed"], [held + 1, "queued"]] as const) {
    const outcome = withJob((_: any, __: any, { attempt }: any) => attempt > 1 || fail(), { retries: 1, retryDelay })
      .run();
    await clock.advance(retryDelay);
    assert.equal((await outcome).status, status);
  }
});

Deno.test("a handler whose service is unavailable is retried with waits that double, and is then a dead letter", async () => {
  const { retries, firstDelay: first } = LIMITS.detectorRetries;
  using _clock = fakeClock();
  const stored = new StoredEvent(() => Promise.reject(new ServiceUnavailable("away")));
  for (let i = 0; i < retries; i++) assert.equal((await stored.run()).resumeAt! - Date.now(), first * 2 ** i);
  assert.equal((await stored.run()).status, "failed");
});

Deno.test("a built-in job times out waiting for an HTTP reply or a mail server's greeting", async () => {
  const ms = LIMITS.builtInJobTimeout;
  using web = rawServer();
  await assertFailsAfter(
    ms,
    () => deliver({ url: `http://${web.host}`, body: "{}" }),
    () => web.open.size > 0,
    /no reply within/,
  );
  using mail = rawServer();
  const options = { smtpUrl: `smtp://${mail.host}`, to: "a@example.com", from: "b@example.com" };
  await assertFailsAfter(
    ms,
    () => emailNotificationJob("e", change(), options),
    () => mail.open.size > 0,
    /Greeting never received/,
  );
});

Deno.test("an event's id and its table's names have a maximum length", () => {
  const longest = LIMITS.eventIdLength;
  const forms = {
    id: (id: string) => ({ id }),
    "table.name": (name: string) => ({ table: { name } }),
    "table.schema": (schema: string) => ({ table: { schema, name: "a" } }),
  };
  for (const [field, form] of Object.entries(forms)) {
    checkPayload({ ...change(), ...form("x".repeat(longest)) }, true);
    assert.throws(() => checkPayload({ ...change(), ...form("x".repeat(longest + 1)) }, true), {
      statusCode: 400,
      details: { field },
    });
  }
});

Deno.test("a job's result or options that are too long are stored as their size", async () => {
  const longest = LIMITS.storedResult;
  const options = (size: number) => ({ attempt: 1, text: "x".repeat(size - '{"attempt":1,"text":""}'.length) });
  for (const size of [longest, longest + 1]) {
    const stored = withJob(() => options(size), options(size));
    await stored.run();
    const [record] = stored.jobs.values();
    const expected = size > longest ? { truncated: true, size } : options(size);
    assert.deepEqual([JSON.parse(record.result), JSON.parse(record.options)], [expected, expected]);
  }
});

Deno.test("an error that is too long is cut short, and leaves no half of a secret at its end", async () => {
  const { event: ofEvent, job: ofJob } = LIMITS.storedError;
  const ofHandler = async (message: string) =>
    (await new StoredEvent(() => fail(message), { token: "HIDDEN-1" }).run()).detections[0]!.error!;
  const ofWork = async (message: string) => {
    const stored = withJob(() => fail(message), {}, { token: "HIDDEN-1" });
    return await stored.run(), [...stored.jobs.values()][0].error;
  };
  for (const [longest, storedFor] of [[ofEvent, ofHandler], [ofJob, ofWork]] as const) {
    for (const size of [longest, longest + 1]) assert.equal((await storedFor("x".repeat(size))).length, longest);
    assert.equal((await storedFor(`${"x".repeat(longest - 6)}HIDDEN-1`)).slice(-6), "[redac");
  }
});

Deno.test("a secret is redacted of other text if it is long enough, and among the first of its value", () => {
  const { minLength: shortest, count: most } = LIMITS.redactedSecrets;
  const redactor = new Redactor();
  const [short, long] = ["a".repeat(shortest - 1), "b".repeat(shortest)];
  const many = Array.from({ length: most + 1 }, (_, i) => `<secret ${i}>`);
  redactor.value({ tokens: many });
  redactor.value({ tokens: [short, long] });
  assert.deepEqual([short, long, many.at(-2)!, many.at(-1)!].map((text) => redactor.text(text)), [
    short,
    "[redacted]",
    "[redacted]",
    many.at(-1),
  ]);
});

/** A transport that keeps the rows by table, and knows the jobs in `known`. */
function recording(known: string[] = []) {
  const rows: any = { invocations: [], event_executions: [] };
  const transport: any = { upsert: (table: string, more: any[]) => rows[table].push(...more), knownJobs: () => known };
  return { rows, transport };
}

Deno.test("the observability plugin's full backlog drops its oldest invocation whole", async () => {
  const most = LIMITS.observabilityBuffer;
  for (const count of [most, most + 1]) {
    const [backlog, { rows, transport }] = [new ObservabilityBuffer(), recording()];
    for (let id = 0; id < count; id++) {
      backlog.add({ invocations: [{ id }], event_executions: [{ id }], job_executions: [] });
    }
    await backlog.write(transport, 100);
    assert.deepEqual([rows.invocations[0].id, rows.invocations.length, backlog.size], [count - most, most, 0]);
    assert.deepEqual(rows.event_executions, rows.invocations);
  }
});

Deno.test("the observability plugin looks for the job that caused an invocation for a limited time", async () => {
  const ms = LIMITS.observabilityParentWait;
  using clock = fakeClock();
  for (const [waited, link] of [[ms, "job"], [ms + 1, undefined]] as const) {
    const known: string[] = [];
    const [backlog, { rows, transport }] = [new ObservabilityBuffer(), recording(known)];
    backlog.add({ invocations: [{ id: 1, source_job_id: "job" }], event_executions: [], job_executions: [] });
    await backlog.write(transport, 100);
    await clock.advance(waited);
    await backlog.write(transport, 100);
    known.push("job");
    await backlog.write(transport, 100);
    assert.equal(rows.invocations.at(-1).source_job_id, link);
  }
});

Deno.test("the observability plugin stores a value that is too long as its size", async () => {
  const longest = LIMITS.observabilityValue;
  await using hasura = receiver(() => Response.json({ data: {} }));
  const plugins = pluginsOf(new ObservabilityPlugin({ transport: "graphql", graphql: { endpoint: hasura.url } }));
  const fits = "x".repeat(longest - 2);
  await outcomes([job(() => fits), job(() => `${fits}x`)], change(), { plugins });
  await plugins.shutdown();
  const results = hasura.requests.at(-1)!.body.variables.objects.map(({ result }: any) => result);
  assert.deepEqual(results, [fits, { truncated: true, size: longest + 1 }]);
});

Deno.test("the observability plugin times out a statement", async () => {
  const ms = LIMITS.observabilityTimeout;
  // It lets a client in, as Postgres would, and answers no statement.
  using server = rawServer("R\0\0\0\x08\0\0\0\0Z\0\0\0\x05I");
  const plugin = new ObservabilityPlugin({
    database: { connectionString: `postgres://me@${server.host}/db` },
    flushInterval: 1e9,
  });
  await plugin.initialize();
  const payload = change();
  plugin.onInvocationStart(payload, {});
  plugin.onInvocationEnd(payload, { events: [], durationMs: 0 }, 0);
  await assertFailsAfter(ms, () => plugin.shutdown(), () => server.heard().includes("insert into"), /timeout/);
});
