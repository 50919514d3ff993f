import assert from "node:assert/strict";
import pg from "pg";
import { PostgresServer } from "../../support/postgres.ts";
import { until } from "../../support/server.ts";
import { change, Things } from "../fixture.ts";

const TURN = "hashtextextended('ndc_deno_events', 0)";

Deno.test("a replica that freezes while holding the queue lock does not block the others, and resumes later", async () => {
  await using postgres = await PostgresServer.start();
  using project = new Things();
  await using frozen = await project.serve(postgres.url());
  await frozen.deliver(change("in hand", { jobs: [{ waitsFor: "gate" }] }));
  await until(() => project.ran("in hand").length === 1);

  // Freeze it while it waits for the lock, then release the lock to it.
  const holder = new pg.Client(postgres.url());
  await holder.connect();
  await holder.query(`select pg_advisory_lock(${TURN})`);
  await frozen.deliver(change("arriving"));
  const turns = (state: string) =>
    postgres.query(
      `select from pg_locks join pg_stat_activity using (pid) where locktype = 'advisory' and ${state} and query like '%ndc_deno_events%'`,
    );
  await until(async () => (await turns("not granted")).length === 1);
  frozen.process.kill("SIGSTOP");
  await holder.end();
  await until(async () => (await turns("state = 'idle in transaction'")).length === 1);

  await using other = await project.serve(postgres.url());
  assert.equal((await other.finished("arriving")).status, "completed");
  await until(() => project.ran("in hand").length === 2);
  project.open("gate");
  assert.equal((await other.finished("in hand")).status, "completed");
  await other.stop();

  frozen.process.kill("SIGCONT");
  await until(() => frozen.deliver(change("thawed", { id: "in hand" })));
  assert.equal((await frozen.finished("thawed")).status, "completed");
  await frozen.stop();
  const runs = await postgres.query("select runs from ndc_deno_events.invocations");
  assert.deepEqual([runs.map(({ runs }) => runs), project.ran("arriving").length], [[1, 1, 1], 1]);
});
