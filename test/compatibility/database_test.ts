import assert from "node:assert/strict";
import { App, OFFLINE, project } from "../functions/moves/app.ts";
import { PostgresServer } from "../support/postgres.ts";
import { Server, until } from "../support/server.ts";

/** The dump, as if written two days ago, so that its retry is due and its history is within retention. */
function recentDump() {
  const today = Temporal.Now.plainDateISO("UTC");
  return Deno.readTextFileSync(new URL("d009b20/database.sql", import.meta.url)).replace(
    /2026(-?)12\1(2[4-6])/g,
    (_, dash, day) => today.add({ days: day - 26 }).toString().replaceAll("-", dash),
  );
}

Deno.test("a database and a job queue written by d009b20", async (t) => {
  await using postgres = await PostgresServer.start({ fsync: "off" });
  const url = await postgres.createDatabase();
  const rows = async (text: string) => (await postgres.query(text, url)).map(Object.values);
  const delivered: string[] = [];
  await using receiver = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    delivered.push(`${request.headers.get("hopdrive-event")} ${(await request.json()).data.move.id}`);
    return new Response(null, { status: 204 });
  });
  await postgres.query(recentDump(), url);
  await postgres.query(`update webhooks set url = 'http://127.0.0.1:${receiver.addr.port}/'`, url);
  const statuses = () =>
    rows("select status from ndc_deno_events.invocations where seq in (5, 9, 10, 11) order by seq").then(String);
  const ledger = () => rows("select name, applied_at from ndc_deno_migrations_v1 order by applied_at, name");
  const applied = await ledger();
  assert.equal(await statuses(), "failed,queued,waiting,new");

  using files = project();
  const env = { ...OFFLINE, DATABASE_URL: url };
  await using server = await Server.start(files, { env });
  const app = new App(server);

  await t.step("keeps its rows, and applies no migration twice", async () => {
    assert.deepEqual(
      (await app.rows("moves", ["reference_num"])).map((move) => move.reference_num).sort(),
      ["completed", "dead", "new", "retrying"],
    );
    assert.equal((await app.get(3)).move.status, "dispatched");
    assert.deepEqual((await ledger()).slice(0, applied.length), applied);
  });

  await t.step("runs its retrying, waiting and new events once each, in the order of their rows", async () => {
    await until(async () => await statuses() === "failed,completed,completed,completed", () => server.log);
    await until(() => delivered.includes("move_created 4"), () => server.log);
    assert.deepEqual(delivered.filter((line) => line !== "move_created 4"), ["move_created 3", "move_dispatched 3"]);
    const attempts = "select attempts from ndc_deno_events.jobs, ndc_deno_events.invocations as i";
    assert.deepEqual(await rows(`${attempts} where i.id = invocation_id and seq = 9`), [[4]]);
  });

  await t.step("replays its dead letter", async () => {
    const { code, stderr } = await files.cli(["events", "replay", "--all"], env);
    assert.equal(code, 0, stderr);
    await until(async () => await statuses() === "completed,completed,completed,completed", () => server.log);
    assert.deepEqual(delivered.slice(3), ["move_created 2"]);
  });

  await t.step("takes new writes", async () => {
    assert.equal((await app.book({ rides: "none" })).move.id, 5);
  });
});
