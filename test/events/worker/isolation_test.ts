import assert from "node:assert/strict";
import { LIMITS } from "../../limits/figures.ts";
import { PostgresServer } from "../../support/postgres.ts";
import { until } from "../../support/server.ts";
import { change, Things } from "../fixture.ts";

const EXITS = `
  import { type HasuraEventPayload, job, run } from "ndc-deno/events";
  import { isOpen, note } from "./_shared.ts";
  export const detector = (_: string, { event }: HasuraEventPayload) => event.data.new?.exits;
  async function crash() {
    while (!await isOpen("crash")) await new Promise((go) => setTimeout(go, 10));
    note({ event: "crash" });
    Deno.kill(Deno.pid, "SIGKILL");
  }
  export const handler = (event: string, payload: HasuraEventPayload) => run(event, payload, [job(crash)]);`;

Deno.test("of the events that a crashed worker was running, only the culprit becomes a dead letter", async () => {
  await using postgres = await PostgresServer.start({ fsync: "off" });
  using project = new Things({}, { "events/exits.ts": EXITS });
  const ids = Array.from({ length: 30 }, (_, i) => `innocent ${i}`);
  const statuses = () =>
    postgres.query(
      "select event_id, status, error from ndc_deno_events.invocations where finished_at is null or status = 'failed'",
    );
  {
    await using server = await project.serve(postgres.url());
    await server.deliver(change("culprit", { exits: true }, {}, "others"));
    await Promise.all(ids.map((id) => server.deliver(change(id, { jobs: [{ waitsFor: "restarted" }] }))));
    await until(() => project.ran().length === ids.length);
    project.open("crash");
    await server.ended;
  }
  project.open("restarted");
  for (let crashes = 1; (await statuses()).some(({ status }) => status !== "failed"); crashes++) {
    assert.ok(crashes <= LIMITS.eventCrashes + 1);
    // What pg-boss does once the heartbeat has lapsed.
    await postgres.query("update ndc_deno_queue.job set state = 'retry' where state = 'active'");
    await using server = await project.serve(postgres.url()).catch(() => undefined);
    await until(async () =>
      project.ran("crash").length > crashes || (await statuses()).every(({ status }) => status === "failed")
    );
    if (project.ran("crash").length > crashes) await server?.ended;
  }
  assert.deepEqual(await statuses(), [
    { event_id: "culprit", status: "failed", error: "The process ended 3 times while it ran this event in isolation" },
  ]);
  assert.equal(project.ran("crash").length, LIMITS.eventCrashes + 1);
});

Deno.test("concurrency keys", async (t) => {
  await using postgres = await PostgresServer.start({ fsync: "off" });
  using project = new Things({ concurrency: 3 });
  await using one = await project.serve(postgres.url());
  await using two = await project.serve(postgres.url());
  const keyed = (concurrencyKey: string, more = {}) => ({ concurrencyKey, jobName: concurrencyKey, ...more });
  const started = (name: string) => project.ran().filter((line) => line.name === name).map(({ event }) => event);
  const parked = async () =>
    (await one.ask("select from ndc_deno_events.invocations where parked_until is not null")).length;

  await t.step("the limit holds across replicas, and jobs that wait hold no worker slot", async () => {
    const ids = Array.from({ length: 20 }, (_, i) => `hanging ${i}`);
    const jobs = [keyed("dealer", { concurrencyLimit: 2, waitsFor: "dealer" })];
    await Promise.all(ids.map((id, i) => (i % 2 ? one : two).deliver(change(id, { jobs }))));
    await until(async () => await parked() === 18);
    assert.equal((await one.settle("other dealer", { jobs: [keyed("other")] })).status, "completed");
    assert.equal(started("dealer").length, 2);
    project.open("dealer");
    for (const id of ids) assert.equal((await one.finished(id)).status, "completed");
    assert.deepEqual(started("dealer").sort(), ids.sort());
  });

  await t.step("jobs start in the order in which they began to wait", async () => {
    const ids = ["first", "second", "third", "fourth"];
    for (const [i, id] of ids.entries()) {
      await one.deliver(change(id, { jobs: [keyed("line", { waitsFor: "line" })] }));
      await until(async () => started("line").length === 1 && await parked() === i);
    }
    project.open("line");
    await one.finished("fourth");
    assert.deepEqual(started("line"), ids);
  });

  await t.step("a job takes its slot while another job of its event hangs, and frees it between retries", async () => {
    await one.deliver(
      change("holder", {
        jobs: [keyed("shared", { waitsFor: "holder", failures: 1, retries: 1, retryDelay: 600_000 })],
      }),
    );
    await until(() => started("shared").length === 1);
    await one.deliver(change("mixed", { jobs: [keyed("shared"), { jobName: "hangs", waitsFor: "mixed" }] }));
    await until(() => started("hangs").length === 1);
    project.open("holder");
    await until(() => started("shared").length === 2);
    project.open("mixed");
    assert.equal((await one.finished("mixed")).status, "completed");
  });

  await t.step("a parked event still gets its other job's retry, and deleting the holder frees the key", async () => {
    await one.deliver(change("stuck", { jobs: [keyed("busy", { waitsFor: "end" })] }));
    await until(() => started("busy").length === 1);
    await one.deliver(
      change("both", { jobs: [keyed("busy"), { jobName: "flaky", failures: 1, retries: 1, retryDelay: 2100 }] }),
    );
    await until(async () => started("flaky").length === 2 && await parked() === 1);
    assert.deepEqual(started("busy"), ["stuck"]);
    await one.ask("delete from ndc_deno_events.invocations where event_id = 'stuck'");
    assert.equal((await one.finished("both")).status, "completed");
    project.open("end");
    assert.deepEqual(await one.ask("select from ndc_deno_events.concurrency_slots"), []);
    assert.doesNotMatch(one.log + two.log, /stalled/);
  });
});
