// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import {
  job,
  listenTo,
  ObservabilityPlugin,
  TrackingToken,
  TrackingTokenExtractionPlugin,
} from "../../../src/events/mod.ts";
import { PostgresServer } from "../../support/postgres.ts";
import { change, fail, moduleWith, never, outcomes, pluginsOf, receiver, UUID } from "../support.ts";

const shared = (statuses: string) =>
  `id uuid primary key, created_at timestamptz not null, updated_at timestamptz not null, correlation_id text,
   status text not null check (status = any('{${statuses}}'))`;
const columns = (type: string, names: string) => names.split(" ").map((name) => `${name} ${type}`).join(", ");

/** The columns and constraints that the plugin's rows must fit. */
const TABLES = `
  create schema "Seen"; set search_path = "Seen";
  create table invocations (${shared("running,completed,failed")}, source_function text not null,
    source_event_payload jsonb not null, context_data jsonb, source_event_time timestamptz, auto_load_modules boolean,
    ${columns("uuid", "source_job_id source_event_id")},
    ${columns("text", "source_table source_operation source_system source_user_email source_user_role")},
    ${columns("text", "event_modules_directory error_message error_stack")},
    ${columns("int", "total_duration_ms events_detected_count total_jobs_run total_jobs_succeeded total_jobs_failed")});
  create table event_executions (
    ${shared("detecting,not_detected,handling,completed,failed,detection_failed,handler_failed")},
    invocation_id uuid not null references invocations, event_name text not null, detected boolean not null,
    ${columns("text", "detection_error detection_error_stack handler_error handler_error_stack")},
    ${columns("int", "detection_duration_ms handler_duration_ms jobs_count jobs_succeeded jobs_failed")});
  create table job_executions (${
  shared("running,completed,failed")
}, invocation_id uuid not null references invocations,
    event_execution_id uuid not null references event_executions, job_name text not null, duration_ms int,
    ${columns("jsonb", "job_options result")}, ${columns("text", "job_function_name error_message error_stack")});
  alter table invocations add foreign key (source_job_id) references job_executions;`;

Deno.test("the observability plugin writes through SQL", async (t) => {
  await using postgres = await PostgresServer.start();
  await postgres.query(TABLES);
  const select = async (sql: string) => (await postgres.query(`set search_path = "Seen"; ${sql}`)).map(Object.values);
  const step = (name: string, test: (options: any) => Promise<void>, config = {}) =>
    t.step(name, async () => {
      const plugin = new ObservabilityPlugin({
        database: { connectionString: postgres.url() },
        schema: "Seen",
        ...config,
      });
      const plugins = pluginsOf(plugin, new TrackingTokenExtractionPlugin());
      await postgres.query(`truncate "Seen".invocations cascade`);
      await test({ plugins }).finally(() => plugins.shutdown());
    });

  await step("an invocation, its modules and its jobs are recorded with their errors", async (options) => {
    const eventModules = [
      moduleWith([job(() => ({ nul: "\0" }), { jobName: "good" }), job(() => fail(), { jobName: "bad" })], "a"),
      { name: "b", detector: () => false, handler() {} },
      { name: "c", detector: () => fail("blind"), handler() {} },
    ];
    await listenTo(change(), { ...options, eventModules, invocationId: "not a uuid" });
    assert.deepEqual(
      await select(
        "select status, source_function, source_table, source_event_time, total_jobs_run, total_jobs_failed from invocations",
      ),
      [["failed", "moves_changed", "public.moves", new Date("2026-04-07T15:42:10.318Z"), 2, 1]],
    );
    assert.deepEqual(await select("select event_name, status, detection_error from event_executions order by 1"), [
      ["a", "failed", null],
      ["b", "not_detected", null],
      ["c", "detection_failed", "blind"],
    ]);
    assert.deepEqual(await select("select job_name, status, result, error_message from job_executions order by 1"), [
      ["bad", "failed", "broken", "broken"],
      ["good", "completed", { nul: "\ufffd" }, null],
    ]);
  });

  await step("secrets are not stored, also where an error quotes them", async (options) => {
    const leak = job(() => fail("saw row-secret, option-secret and 123-45-6789"), { apiKey: "option-secret" });
    await outcomes([leak], change(null, { password: "row-secret", ssn: "123-45-6789" }), options);
    const all = JSON.stringify(await select("select i::text as i, j::text as j from invocations i, job_executions j"));
    assert.match(all, /saw \[redacted\], \[redacted\] and \[redacted\]/);
    assert.doesNotMatch(all, /-secret|6789/);
  }, { redact: ["ssn"] });

  await step("links of one chain, jobs of one name and redeliveries do not overwrite each other", async (options) => {
    const [payload, jobs] = [change(), [job(() => 1), job(() => 2)]];
    await Promise.all(
      [change(), payload, { ...payload }].map((payload) =>
        outcomes(jobs, payload, { ...options, correlationId: UUID })
      ),
    );
    assert.deepEqual(await select("select count(*)::int from job_executions group by invocation_id"), [[2], [2], [2]]);
  });

  await step("an invocation that ends before the job that caused it is written, and linked later", async (options) => {
    const parent = job(async (_, payload, own) => {
      await outcomes([], change(null, { updated_by: TrackingToken.forJob(payload, own) }), options);
      return await select("select source_job_id from invocations");
    }, { jobName: "parent" });
    assert.deepEqual((await outcomes([parent], change(), options))[0]!.result, [[null]]);
    assert.deepEqual(await select("select job_name from invocations i join job_executions j on j.id = source_job_id"), [
      ["parent"],
    ]);
  });

  await step("a timeout is stored as a failure, and the plugin connects again after a shutdown", async (options) => {
    const timeoutConfig = { serverlessMode: true, getRemainingTimeInMillis: () => 2020 };
    for (const _ of [1, 2]) await outcomes([job(never)], change(), { ...options, timeoutConfig });
    const rows = await select(
      "select i.status as i, j.status, source_event_payload, job_options from invocations i join job_executions j on i.id = invocation_id",
    );
    assert.deepEqual(rows, [1, 2].map(() => ["failed", "failed", {}, null]));
  }, { captureHasuraPayload: false, captureJobOptions: false });

  await t.step("tables that are missing are named, and with createTables replicas make them", async () => {
    const plugin = (createTables: boolean) =>
      new ObservabilityPlugin({ database: { connectionString: postgres.url() }, createTables });
    const unwilling = plugin(false);
    await outcomes([], change(), { plugins: pluginsOf(unwilling) });
    await assert.rejects(unwilling.shutdown(), /"public.invocations" does not exist; the option createTables makes it/);
    const replicas = [1, 2, 3].map(() => pluginsOf(plugin(true)));
    await Promise.all(replicas.map((plugins) => outcomes([job(() => 7)], change(), { plugins })));
    assert.deepEqual(await select("select result from public.job_executions"), [[7], [7], [7]]);
    await Promise.all(replicas.map((plugins) => plugins.shutdown()));
  });
});

Deno.test("the observability plugin writes through GraphQL, and keeps rows until they are written", async () => {
  let isDown = true;
  await using hasura = receiver((_, { query }) =>
    Response.json(
      isDown
        ? { errors: [{ message: "no database" }] }
        : { data: query.startsWith("query") ? { job_executions: [{ id: UUID }] } : {} },
    )
  );
  const graphql = { endpoint: hasura.url, headers: { "x-hasura-admin-secret": "s" }, maxRetries: 1, retryDelay: 1 };
  const plugin = new ObservabilityPlugin({ transport: "graphql", graphql, flushInterval: 3_600_000, maxJsonSize: 500 });
  const plugins = pluginsOf(plugin);
  const options = { plugins, sourceTrackingToken: TrackingToken.create("a", UUID, UUID) };
  assert.equal((await outcomes([job(() => "x".repeat(600))], change(), options))[0]!.completed, true);
  assert.equal(hasura.requests.splice(0).length, 2);
  await assert.rejects(plugin.flush(), /Hasura answered 200: no database/);
  isDown = false;
  hasura.requests.length = 0;
  await plugin.flush();
  await plugins.shutdown();
  const sent = hasura.requests.map(({ body }) => body);
  assert.deepEqual(sent.map(({ query }) => /\{ (\w+)\(/.exec(query)![1]), [
    "insert_invocations",
    "insert_event_executions",
    "insert_job_executions",
    "job_executions",
    "insert_invocations",
  ]);
  assert.deepEqual(sent[2].variables.objects[0].result, { truncated: true, size: 602 });
  assert.equal(sent[4].variables.objects[0].source_job_id, UUID);
  assert.equal(hasura.requests[0]!.headers.get("x-hasura-admin-secret"), "s");
});

Deno.test("while writes are slow to fail, flushes do not pile up for a shutdown to wait for", async () => {
  const { promise: slow, resolve: answer } = Promise.withResolvers<void>();
  await using hasura = receiver(async () => (await slow, Response.json({ errors: [{ message: "no database" }] })));
  const graphql = { endpoint: hasura.url, maxRetries: 0 };
  const plugin = new ObservabilityPlugin({ transport: "graphql", graphql, batchSize: 1, flushInterval: 3_600_000 });
  await plugin.initialize();
  for (const payload of Array.from({ length: 20 }, () => change())) {
    plugin.onInvocationStart(payload, {});
    plugin.onInvocationEnd(payload, { events: [], durationMs: 0 }, 0);
  }
  answer();
  await assert.rejects(plugin.shutdown(), /no database/);
  assert.equal(hasura.requests.length, 2);
});
