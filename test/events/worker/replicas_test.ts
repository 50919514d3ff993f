import assert from "node:assert/strict";
import { blocksOf } from "../../docs/pages.ts";
import { assertRefused } from "../../support/client.ts";
import { PostgresServer } from "../../support/postgres.ts";
import { until } from "../../support/server.ts";
import { change, envOf, scheduled, Things } from "../fixture.ts";

Deno.test("workers that share Postgres", async (t) => {
  await using postgres = await PostgresServer.start();

  await t.step("each tick runs once on two replicas, and a restart does not repeat the latest", async () => {
    const url = await postgres.createDatabase();
    const files = { "events/often.ts": scheduled("* * * * * *"), "events/yearly.ts": scheduled("0 0 1 1 *") };
    using project = new Things({}, files);
    await using one = await project.serve(url);
    await using two = await project.serve(url);
    const before = project.ran("often").length;
    const { detections } = await two.settle("row change");
    assert.deepEqual(detections.map(({ name }) => name), ["things.changed", "things.faulty"]);
    await until(() => project.ran("often").length >= before + 2 && project.ran("yearly").length > 0);
    await Promise.all([one.stop(), two.stop()]);

    await postgres.query("update ndc_deno_events.invocations set created_at = '2000-01-01'", url);
    await using three = await project.serve(url);
    await until(async () => !await three.stored("row change"));
    assert.equal((await three.ask("select from ndc_deno_events.invocations where only_event = 'yearly'")).length, 1);
    const ticks = project.ran("often").map(({ tick }) => tick);
    assert.deepEqual(ticks, [...new Set(ticks)].sort());
    assert.match(project.ran("yearly").map(({ tick }) => tick).join(), /^\d{4}-01-01T00:00:00.000Z$/);
    assert.doesNotMatch(one.log + two.log + three.log, /"level":"error"/);
  });

  const url = await postgres.createDatabase();
  using project = new Things();
  await using server = await project.serve(url);
  const lease = (set: string) => postgres.query(`update ndc_deno_queue.job set ${set} where state = 'active'`, url);
  const begin = async (id: string) => {
    await server.deliver(change(id, { jobs: [{ waitsFor: id }] }));
    await until(() => project.ran(id).length > 0);
  };

  await t.step("what another process emitted before it ended is run", async () => {
    const args = ["call", "addNote", "--args", '{"id":"called","fails":false}'];
    assert.equal((await project.cli(args, envOf(url))).code, 0);
    await until(() => project.ran().some(({ row }) => row.id === "called"));
    await until(async () => (await server.ask("select from ndc_deno_queue.job")).length === 0);
  });

  await t.step(
    "a backlog is run to its end, also behind more events of one held row than are admitted at once",
    async () => {
      await begin("head");
      const fill = (key: string) =>
        server.ask(`
        insert into ndc_deno_events.invocations (id, seq, event_id, row_key, payload, table_name, operation, correlation_id)
        select gen_random_uuid(), nextval('ndc_deno_events.arrivals'), 'backlog', ${key},
          '${JSON.stringify(change("backlog", {}, {}, "others"))}', 'others', 'INSERT', correlation_id
        from ndc_deno_events.invocations, generate_series(1, 1100) as n where event_id = 'head'`);
      const count = async (status: string) =>
        (await server.ask(
          `select from ndc_deno_events.invocations where event_id = 'backlog' and status = '${status}'`,
        ))
          .length;
      await fill("row_key");
      await fill("n");
      await until(async () => await count("completed") === 1100);
      assert.equal(await count("waiting"), 1100);
      await server.ask("delete from ndc_deno_events.invocations where event_id = 'backlog'");
      project.open("head");
      await server.finished("head");
    },
  );

  await t.step("a worker that is handed an event which it is still running does not start it twice", async () => {
    await begin("again");
    await lease("state = 'retry'");
    await until(async () => (await server.ask("select from ndc_deno_queue.job where state = 'active'")).length === 1);
    await server.settle("later");
    project.open("again");
    await server.finished("again");
    assert.equal(project.ran("again").length, 1);
  });

  await t.step("a worker whose lease expired cannot finish the event, but its completed job is kept", async () => {
    await begin("taken");
    await lease("retry_count = retry_count + 1");
    project.open("taken");
    await until(async () => (await server.stored("taken")).jobs);
    await server.settle("meanwhile");
    assert.equal((await server.stored("taken")).status, "queued");
    await lease("state = 'retry'");
    assert.equal((await server.finished("taken")).status, "completed");
    assert.equal(project.ran("taken").length, 1);
  });

  await t.step("an event that keeps killing its workers, or whose schedule is gone, is a dead letter", async () => {
    await begin("deadly");
    await lease("retry_count = 1");
    await server.ask("update ndc_deno_events.invocations set crashes = 3 where event_id = 'deadly'");
    project.open("deadly");
    await until(async () => (await server.stored("deadly")).jobs);
    await server.settle("meanwhile too");
    await lease("state = 'retry'");
    assert.match((await server.finished("deadly")).error, /ended 3 times/);
    await server.ask(`update ndc_deno_events.invocations set status = 'new', finished_at = null, only_event = 'gone'
      where event_id = 'later'`);
    assert.match((await server.finished("later")).error, /no event module gone/);
  });

  await t.step(
    "a dead letter that is replayed while its row is busy runs after the running event, and before those that wait",
    async () => {
      assert.equal((await server.settle("busy 1", { id: "busy", jobs: [{ needs: "busy 1" }] })).status, "failed");
      await server.deliver(change("busy 2", { id: "busy", jobs: [{ waitsFor: "busy 2" }] }));
      await server.deliver(change("busy 3", { id: "busy" }));
      await until(() => project.ran("busy 2").length > 0);
      project.open("busy 1");
      assert.equal((await project.cli(["events", "replay", "busy 1"], envOf(url))).code, 0);
      await until(async () => (await server.stored("busy 1")).status !== "new");
      assert.equal((await server.stored("busy 1")).status, "waiting");
      project.open("busy 2");
      await server.finished("busy 3");
      const order = project.ran().filter(({ row }) => row?.id === "busy").map(({ event }) => event);
      assert.deepEqual(order, ["busy 1", "busy 2", "busy 1", "busy 3"]);
    },
  );

  await t.step("the manual's statement deletes old dead letters and their jobs, and nothing else", async () => {
    await server.settle("hopeless", { jobs: [{ jobName: "hopeless", failures: 1 }] });
    await server.ask(
      "update ndc_deno_events.invocations set created_at = now() - interval '8 days' where event_id in ('hopeless', 'head')",
    );
    await server.ask(blocksOf("docs/events.md").find(({ info }) => info === "sql")!.code);
    assert.deepEqual(await server.ask("select from ndc_deno_events.jobs where name = 'hopeless'"), []);
    const left = await Promise.all(["hopeless", "head", "deadly"].map(server.stored));
    assert.deepEqual(left.map((row) => row?.status), [undefined, "completed", "failed"]);
  });

  await t.step("with the database down the answer is 503, and a job that ends meanwhile is not lost", async () => {
    await begin("outage");
    await postgres.stop("SIGQUIT");
    assertRefused(await server.post("/events", change("refused")), 503, "database is not available");
    project.open("outage");
    await server.logged("Event processing is stalled");
    await postgres.resume();
    const receipt = await until(() => server.deliver(change("refused")));
    assert.equal(receipt.duplicate, false);
    for (const id of ["outage", "refused"]) {
      assert.deepEqual([(await server.finished(id)).status, project.ran(id).length], ["completed", 1]);
    }
  });

  await t.step("a stop waits for running jobs and records them", async () => {
    await begin("last");
    const stopped = server.stop();
    await until(() => server.get("/health").then(() => false, () => true));
    project.open("last");
    await stopped;
    const rows = await postgres.query("select status from ndc_deno_events.invocations where event_id = 'last'", url);
    assert.deepEqual(rows, [{ status: "completed" }]);
  });

  await t.step("a connector that starts before its database catches up, and exports spans with no secret", async () => {
    const spans: { name: string; spanId: string; parentSpanId: string; status: { code: number } }[] = [];
    await using collector = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
      const { resourceSpans = [] } = await request.json();
      spans.push(...resourceSpans.flatMap(({ scopeSpans }) => scopeSpans).flatMap(({ spans }) => spans));
      return Response.json({});
    });
    const env = {
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${collector.addr.port}`,
      OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
    };
    await postgres.stop();
    await using traced = await project.serve(url, { env });
    await traced.logged("Event processing is stalled");
    await postgres.resume();
    await traced.settle("traced", {
      jobs: [{ jobName: "good" }, { jobName: "bad", failures: 1, apiKey: "HIDDEN", says: "HIDDEN" }],
    });
    await traced.stop();
    const event = spans.find(({ name }) => name === "Event: things INSERT")!;
    assert.match(JSON.stringify(event), /"event.id","value":{"stringValue":"traced"/);
    const jobs = spans.filter(({ parentSpanId }) => parentSpanId === event.spanId);
    assert.deepEqual(jobs.map(({ name, status }) => [name, status.code]).sort(), [["Job: bad", 2], ["Job: good", 0]]);
    assert.match(JSON.stringify(jobs), /It broke: \[redacted\]/);
    assert.doesNotMatch(JSON.stringify(spans), /HIDDEN/);
  });
});
