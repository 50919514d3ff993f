import assert from "node:assert/strict";
import { assertRefused } from "../../support/client.ts";
import { PostgresServer } from "../../support/postgres.ts";
import { until } from "../../support/server.ts";
import { change, envOf, Things } from "../fixture.ts";

const SETTINGS = { maxDepth: 3, redact: ["ssn"], keys: { pairs: ["a", "b"], invites: ["token"] } };
const names = (lines) => lines.map(({ name }) => name);

async function behaves(t: Deno.TestContext, url: string | undefined) {
  using project = new Things(SETTINGS);
  const options = { flags: ["--service-token-secret", "sesame"] };
  const start = async () => Object.assign(await project.serve(url, options), { headers: authorised });
  const authorised = { authorization: "Bearer sesame" };
  await using stack = new AsyncDisposableStack();
  let server = stack.use(await start());

  await t.step("an event is stored by the time of its 202, and one seen before is not run again", async () => {
    const event = change("once", { jobs: [{ waitsFor: "once" }] });
    const receipts = await Promise.all([1, 2, 3].map(() => server.deliver(event)));
    assert.equal((await server.stored("once")).id, receipts[0].id);
    assert.deepEqual(receipts.map(({ duplicate }) => duplicate).sort(), [false, true, true]);
    project.open("once");
    assert.equal((await server.finished("once")).status, "completed");
    assert.equal((await server.deliver(event)).duplicate, true);
    await server.settle("after once", { id: "once" });
    assert.equal(project.ran("once").length, 1);
  });

  await t.step("a sender without the service token is refused, and nothing is stored", async () => {
    assertRefused(await server.post("/events", change("stranger"), { authorization: "Bearer other" }), 401);
    assert.equal(await server.stored("stranger"), undefined);
  });

  await t.step("a malformed payload is a 400 that names the field", async () => {
    const good = change("bad");
    const cases = {
      "not valid JSON": "{",
      "the body must": [],
      "event must": { ...good, event: null },
      "event.op must": change("bad", {}, { op: "UPSERT" }),
      "event.data must": change("bad", {}, { data: 1 }),
      "event.data.old must": change("bad", {}, { op: "DELETE" }),
      "event.data.new must": change("bad", {}, { data: { new: [] } }),
      "event.session_variables must": change("bad", {}, { session_variables: "admin" }),
      ": id must": { ...good, id: 7 },
      "table.name must": { ...good, table: {} },
    };
    for (const [words, body] of Object.entries(cases)) assertRefused(await server.post("/events", body), 400, words);
    assert.equal(await server.stored("bad"), undefined);
  });

  await t.step("64-bit ids keep their digits, and any text survives", async () => {
    const text = "NUL \0, half \ud800, \\u0000 and ');--";
    const event = JSON.stringify(change("wide", { id: 0, text, jobs: [{ jobName: text, gives: text }] }));
    await server.deliver(event.replace('"id":0', '"id":9223372036854775807'));
    const { status, record_id, jobs } = await server.finished("wide");
    const [{ row }] = project.ran("wide");
    assert.deepEqual([status, record_id, row.id, row.text], ["completed", "9223372036854775807", record_id, text]);
    assert.equal(JSON.parse(jobs[0].result), text.toWellFormed());
  });

  await t.step("retries back off, keep their key, and leave alone the jobs that succeeded", async () => {
    const jobs = [{ jobName: "flaky", failures: 2, retries: 2, retryDelay: 60 }, { jobName: "sound" }];
    const stored = await server.settle("flaky", { jobs });
    const tries = project.ran("flaky").filter(({ name }) => name === "flaky");
    assert.deepEqual(tries.map(({ attempt }) => attempt), [1, 2, 3]);
    assert.ok(tries[1].at - tries[0].at >= 58 && tries[2].at - tries[1].at >= 118);
    assert.deepEqual([...new Set(tries.map(({ key }) => key))], [stored.jobs[0].id]);
    assert.deepEqual([stored.status, ...stored.jobs.map(({ attempts }) => attempts)], ["completed", 3, 1]);
  });

  await t.step("a long wait goes through the queue, and holds back only its own row", async () => {
    const jobs = [{ jobName: "late", failures: 1, retries: 1, retryDelay: 2300 }, { jobName: "sound" }];
    await server.deliver(change("late", { jobs }));
    await server.settle("behind", { id: "late" });
    const lines = project.ran().filter(({ row }) => row?.id === "late");
    assert.deepEqual(names(lines), ["late", "sound", "late", "work"]);
    assert.ok(lines[2].at - lines[0].at >= 2290);
    assert.equal((await server.stored("late")).status, "completed");
  });

  await t.step("a timeout aborts the job, and the results of the others are kept", async () => {
    const jobs = [{ jobName: "a", timeout: 50, waitsFor: "slow" }, { jobName: "b", gives: 7 }];
    const { status, jobs: [a, b] } = await server.settle("slow", { jobs });
    assert.deepEqual([status, a.status, a.name, b.status, b.result], ["failed", "failed", "a", "completed", "7"]);
    assert.match(a.error, /within 50 ms/);
    assert.ok(a.duration_ms >= 45 && names(project.ran("slow")).includes("aborted"));
    project.open("slow");
  });

  await t.step("jobs of one name have a record and a key each", async () => {
    const { jobs } = await server.settle("twins", { jobs: [{ gives: 1 }, { gives: 2 }] });
    assert.deepEqual(jobs.map(({ result }) => result).sort(), ["1", "2"]);
    assert.equal(new Set(project.ran("twins").map(({ key }) => key)).size, 2);
  });

  await t.step("a detector or a handler that throws is a failure, and stops no other module", async () => {
    for (const [faulty, status] of [["detector", "detection_failed"], ["handler", "handler_failed"]]) {
      const stored = await server.settle(faulty, { faulty });
      assert.deepEqual([stored.status, ...stored.detections.map((one) => one.status)], ["failed", "completed", status]);
      assert.equal(stored.error, `things.faulty: The ${faulty} broke`);
      await server.logged(`The ${faulty} of things.faulty failed`);
    }
    const { status, detections } = await server.settle("unwanted", {}, {}, "others");
    assert.deepEqual([status, ...detections.map((one) => one.status)], ["completed", "not_detected", "not_detected"]);
  });

  await t.step("a job that corrupts its payload does not block the queue", async () => {
    assert.equal((await server.settle("corrupt", { jobs: [{ corrupts: true }] })).status, "completed");
  });

  await t.step("events of one row run in order of arrival, past a failure, while other rows go on", async () => {
    const pair = (id, b, jobs?) => server.deliver(change(id, { a: 1, b, jobs }, {}, "pairs"));
    const ids = Array.from({ length: 12 }, (_, i) => `pair ${i}`);
    for (const id of ids) await pair(id, 1, id === ids[0] ? [{ waitsFor: "pair", failures: 1 }] : undefined);
    await pair("other pair", 2);
    await server.finished("other pair");
    const order = () => project.ran().filter(({ row }) => row?.b === 1).map(({ event }) => event);
    await until(() => order().length > 0);
    assert.deepEqual(order(), ids.slice(0, 1));
    project.open("pair");
    await server.finished(ids.at(-1)!);
    assert.deepEqual(order(), ids);
  });

  await t.step("an emitted event exists exactly if its mutation commits", async () => {
    assertRefused(await server.tryMutate("addNote", { id: "undone", fails: true }), 409);
    await server.mutate("addNote", { id: "kept", fails: false });
    const { row } = await until(() => project.ran().find(({ row }) => row?.id === "kept"));
    assert.equal(row.big, "9223372036854775807");
    const emitted = await server.ask("select record_id from ndc_deno_events.invocations where source = 'addNote'");
    assert.deepEqual([emitted, await server.ask("select id from notes")], [[{ record_id: "kept" }], [{ id: "kept" }]]);
    assertRefused(await server.tryQuery("emitInQuery"), 500, "Context of a mutation");
  });

  const chainOf = (id) =>
    server.ask(`select * from ndc_deno_events.invocations where record_id = '${id}' order by seq`);

  await t.step("a job's transaction that rolls back leaves no event", async () => {
    await server.settle("back", { jobs: [{ emits: true, rollsBack: true }] });
    assert.deepEqual([(await chainOf("back")).length, await server.ask("select from notes where id = 'back'")], [
      1,
      [],
    ]);
  });

  await t.step("a chain is linked, and is stopped and reported past its depth", async () => {
    await server.deliver(change("loop", { jobs: [{ emits: true }] }));
    await until(async () => (await chainOf("loop"))[3]?.finished_at);
    const chain = await chainOf("loop");
    assert.deepEqual(chain.map(({ status }) => status), ["completed", "completed", "completed", "failed"]);
    assert.deepEqual(chain.map(({ parent_id }) => parent_id), [null, ...chain.slice(0, 3).map(({ id }) => id)]);
    assert.equal(chain[1].parent_job_id, project.ran("loop")[0].key);
    assert.equal(new Set(chain.map(({ correlation_id }) => correlation_id)).size, 1);
    assert.match(chain[3].error, /link 4 .* events.maxDepth is 3/);
    await server.logged("An event was stopped");
  });

  await t.step("a token in updated_by links a write and a delete, but not once it is stale", async () => {
    const cause = await server.settle("cause");
    const row = { id: "linked", updated_by: project.ran("cause")[0].token };
    const written = await server.settle("written", row);
    const stale = await server.settle("stale", {}, { op: "UPDATE", data: { old: row, new: { ...row, n: 1 } } });
    const deleted = await server.settle("deleted", {}, { op: "DELETE", data: { old: row, new: null } });
    assert.deepEqual([written, stale, deleted].map(({ parent_id }) => parent_id), [cause.id, null, cause.id]);
    assert.notEqual(stale.correlation_id, cause.correlation_id);
    assert.equal(project.ran("written")[0].source, row.updated_by);
  });

  await t.step(
    "one token of another service on many rows is no loop, but on one row again and again it is",
    async () => {
      const id = crypto.randomUUID();
      const statuses = async (row) => {
        const all: string[] = [];
        for (const i of [0, 1, 2, 3]) all.push((await server.settle(crypto.randomUUID(), row(i))).status);
        return all.join();
      };
      assert.equal(await statuses(() => ({ updated_by: `import|${id}` })), "completed,completed,completed,completed");
      assert.equal(await statuses((i) => ({ id, updated_by: `s${i}|${id}` })), "completed,completed,completed,failed");
    },
  );

  await t.step("secrets reach the job, and neither the history nor the log", async () => {
    const jobs = [{ apiKey: "HIDDEN-1", failures: 1, retries: 1, retryDelay: 1, says: "HIDDEN-1", gives: "HIDDEN-2" }];
    const session_variables = { "x-hasura-access-token": "HIDDEN-5" };
    const row = { token: "HIDDEN-2", ssn: "HIDDEN-3", link: "https://me:HIDDEN-4@example.test/", jobs };
    const stored = await server.settle("secret", row, { session_variables }, "invites");
    assert.equal(project.ran("secret")[1].row.ssn, "HIDDEN-3");
    assert.equal(stored.status, "completed");
    await server.logged("It broke: [redacted]");
    assert.doesNotMatch(JSON.stringify(stored) + server.log, /HIDDEN/);
  });

  await t.step("metrics count events, runs and attempts", async () => {
    const { text } = await server.get("/metrics");
    assert.match(text, /^ndc_deno_events_received_total{duplicate="true"} 3$/m);
    assert.match(text, /^ndc_deno_event_job_attempts_total{event="things.changed",status="retrying"} 4$/m);
    assert.match(text, /^ndc_deno_event_runs_total{status="failed"} 7$/m);
    assert.match(text, /^ndc_deno_event_duration_seconds_count{worker="events"} [1-9]/m);
    assert.doesNotMatch(server.log, /stalled/);
  });

  await t.step("a dead letter is listed, and its replay runs only what failed, under the same key", async () => {
    const jobs = [{ jobName: "a", needs: "fixed", retries: 1, retryDelay: 1 }, { jobName: "b" }];
    const { id, status } = await server.settle("dead", { jobs });
    assert.equal(status, "failed");
    await server.ask(
      "update ndc_deno_events.invocations set created_at = now() - interval '31 days' where event_id in ('twins', 'slow')",
    );
    // The embedded database takes one process at a time.
    await server.stop();
    const events = (...args) => project.cli(["events", ...args], envOf(url));
    assert.match((await events("failed")).stdout, new RegExp(`${id} .* INSERT things:dead\n.*job a: It broke: a`));
    project.open("fixed");
    assert.match((await events("replay", "dead")).stdout, /^1 requeued/);
    server = stack.use(await start());
    assert.equal((await server.finished("dead")).status, "completed");
    const lines = project.ran("dead");
    assert.deepEqual(names(lines), ["a", "b", "a", "a"]);
    assert.equal(lines[3].key, lines[0].key);
  });

  await t.step("expired events are deleted with their jobs, unless they failed", async () => {
    await until(async () => !await server.stored("twins"));
    assert.deepEqual(await server.ask("select from ndc_deno_events.jobs where result = '2'"), []);
    assert.ok(await server.stored("slow") && await server.stored("once"));
    await server.stop();
  });
}

Deno.test("events on the embedded database", (t) => behaves(t, undefined));

Deno.test("events on Postgres", async (t) => {
  await using postgres = await PostgresServer.start();
  await behaves(t, postgres.url());
});
