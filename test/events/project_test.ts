import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { lastTick, readSchedule } from "../../src/events/modules/schedules.ts";
import { listFiles } from "../../src/project/files.ts";
import { installedCopyOfTree, lacks, launch, run } from "../packaging/installing.ts";
import { PostgresServer } from "../support/postgres.ts";
import { ROOT, TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { change, envOf, scheduled, Things } from "./fixture.ts";

const MAIN = ["run", "-A", "vendor/ndc-deno/main.js"];

async function events(project: TempProject, args: string, code: number, said: RegExp, url?: string) {
  const outcome = await project.cli(["events", ...args.split(" ")], envOf(url));
  assert.equal(outcome.code, code, outcome.stdout + outcome.stderr);
  assert.match(code === 0 ? outcome.stdout : outcome.stderr, said);
  return outcome.stdout;
}

Deno.test("the events command", async (t) => {
  using project = new Things({}, { "events/nightly.ts": scheduled("0 3 * * *") });

  await t.step("create writes a module that checks and runs, and replaces nothing", async () => {
    await events(project, "create orders.placed", 0, /Wrote events.orders.placed.ts/);
    await events(project, "create orders.placed", 1, /exists already/);
    await events(project, "create ../outside", 2, /a name such as/);
    await events(project, "list", 0, /^nightly .*\norders.placed .*\nthings.changed .*\nthings.faulty .*\n$/);
    await events(project, "check", 0, /^4 event modules/);
    const [{ detected, jobs }] = JSON.parse(await events(project, "test orders.placed", 0, /./)).events;
    assert.deepEqual([detected, jobs[0].name, jobs[0].completed], [true, "announce", true]);
  });

  await t.step("test runs a payload or a tick, and with --dry-run no job", async () => {
    project.write("event.json", JSON.stringify(change("tried", { jobs: [{ jobName: "bad", failures: 1 }] })));
    await events(project, "test --payload event.json --dry-run", 0, /"name": "bad"/);
    assert.deepEqual(project.ran(), []);
    await events(project, "test things.changed --payload event.json", 1, /job bad: It broke/);
    await events(project, "test nightly", 0, /"detected": true/);
    assert.match(project.ran("nightly")[0].tick, /T03:00:00/);
    await events(project, "test things.chnged", 1, /no event module .*things.changed/);
    await events(project, "test --payload config.json", 1, /Malformed event: event must/);
  });

  await t.step("a wrong command line is refused, and none of this makes a database", async () => {
    await events(project, "replay --all --dry-run", 2, /only for "events test"/);
    await events(project, "replay", 2, /either the id/);
    await events(project, "lst", 2, /list/);
    await events(project, "failed", 0, /No event has failed/);
    await events(project, "replay 7", 1, /no failed event "7"/);
    assert.ok(!existsSync(project.path(".data")));
  });

  await t.step("check refuses a type error, a module with no handler, and a wrong schedule", async () => {
    const faults = [
      ["export const detector = (): boolean => 1, handler = () => {};", /compile-error[^]*events.bad.ts:1/],
      ["export const detector = () => true;", /bad exports no function called handler/],
      [scheduled("0 25 * * *"), /"0 25 \* \* \*" of the event module bad is not a cron expression/],
    ] as const;
    for (const [source, said] of faults) {
      project.write("events/bad.ts", source);
      await events(project, "check", 1, said);
    }
  });
});

Deno.test("event modules go wherever the functions go", async (t) => {
  await using postgres = await PostgresServer.start();

  await t.step("dev follows a new module and a changed one, and failed events are replayed while it runs", async () => {
    const url = await postgres.createDatabase();
    using project = new Things();
    await using server = await project.serve(url, { flags: ["--watch"] });
    for (const version of ["one", "two"]) {
      project.write("events/added.ts", `export const detector = () => true, handler = () => { throw "${version}"; };`);
      await until(async () => (await server.settle(crypto.randomUUID())).error === `added: ${version}`);
    }
    Deno.removeSync(project.path("events/added.ts"));
    await until(async () => (await server.settle(crypto.randomUUID())).status === "completed");
    const failed = JSON.parse(await events(project, "failed --json", 0, /added: two/, url));
    await events(project, `replay ${failed[0].id}`, 0, /^1 requeued/, url);
    assert.match((await server.finished(failed[0].event_id)).error, /no event module added/);
    project.write("events/added.ts", "export const detector = () => true, handler = () => {};");
    await until(async () => (await server.settle(crypto.randomUUID())).detections.length === 3);
    await events(project, "replay --all", 0, new RegExp(`^${failed.length} requeued`), url);
    for (const { event_id } of failed) assert.equal((await server.finished(event_id)).status, "completed");
    await server.stop();
  });

  await t.step("a confined build runs events and schedules", async () => {
    const permissions = { write: ["./ran.jsonl"] };
    using project = new Things({}, { "events/often.ts": scheduled("* * * * * *") }, { permissions });
    assert.equal((await project.cli(["build"])).code, 0);
    await using server = await project.serve(await postgres.createDatabase(), { args: MAIN });
    assert.equal((await server.settle("built")).status, "completed");
    await until(() => project.ran("often").length > 0);
    await server.stop();
    assert.doesNotMatch(server.log, /"level":"error"/);
  });

  await t.step({
    name: "the packed package serves them, and so does its build once the package is gone",
    ignore: lacks("npm"),
    async fn() {
      using tree = installedCopyOfTree();
      using project = new Things();
      const tarball = tree.path((await run(tree.dir, ["npm", "pack", "--silent"])).trim());
      await run(project.dir, ["npm", "install", "--prefix", ".", tarball]);
      const env = envOf(await postgres.createDatabase());
      const serves = async (id: string, command: string[]) => {
        await using server = await launch(project.dir, command, env);
        assert.equal((await server.post("/events", change(id))).status, 202);
        await until(() => project.ran(id).length === 1, server.log);
      };
      const command = project.path("node_modules/.bin/ndc-deno");
      await serves("packed", [command, "serve"]);
      await run(project.dir, [command, "build"]);
      Deno.removeSync(project.path("node_modules"), { recursive: true });
      await serves("built", [Deno.execPath(), ...MAIN]);
    },
  });
});

Deno.test("a schedule with too few fields is refused, and not taken for every minute", () => {
  for (const schedule of ["", "5", "0 3 * *"]) assert.throws(() => readSchedule("a", schedule), /needs five fields/);
  const latest = (schedule: string) =>
    lastTick("a", readSchedule("a", schedule), Date.parse("2026-01-05T03:00:00Z")).toJSON().slice(8, 19);
  assert.deepEqual(["0 3 * * *", " 30 * * * * * ", "@daily"].map(latest), [
    "05T03:00:00",
    "05T02:59:30",
    "05T00:00:00",
  ]);
});

Deno.test("a schedule that comes due makes the embedded database", async () => {
  using project = new Things({}, { "events/often.ts": scheduled("* * * * * *") });
  await using server = await project.serve(undefined);
  await until(() => project.ran("often").length > 0, () => server.log);
  await server.stop();
});

Deno.test("runEvents runs payloads and emitted events in a user's test", async () => {
  await using postgres = await PostgresServer.start();
  using project = new Things({}, {
    "things_test.ts": `import { connect } from "ndc-deno/testing";
      Deno.test("it runs", async () => {
        const connector = await connect("functions.ts");
        await connector.runEvents(${JSON.stringify(change("given"))});
        await connector.call("addNote", { id: "emitted", fails: false });
        await connector.runEvents();
      });`,
    "events/things.changed.ts": `import type { HasuraEventPayload } from "ndc-deno/events";
      import { note } from "./_shared.ts";
      export const detector = () => true;
      export const handler = (_: string, { event }: HasuraEventPayload) => note(event.data.new!);`,
  });
  const test = [Deno.execPath(), "test", "-A", "--no-check", "--config", join(ROOT, "deno.json"), "things_test.ts"];
  await run(project.dir, test, envOf(postgres.url()));
  assert.deepEqual(project.ran().map(({ id }) => id), ["given", "emitted"]);
});

Deno.test("a connector with no events serves with their code taken away", async () => {
  using project = new TempProject({ "functions.ts": "/** @pure */ export const one = (): number => 1;" });
  assert.equal((await project.cli(["build"])).code, 0);
  const files = listFiles(project.path("vendor")).map((path) => path.replaceAll("\\", "/"));
  assert.ok(!files.some((path) => path.includes("pg-boss")));
  const ours = files.filter((path) => /\/events\/(?!open\.js)/.test(path));
  assert.ok(ours.length > 0);
  for (const path of ours) Deno.removeSync(project.path(`vendor/${path}`));
  await using server = await Server.start(project, { args: MAIN });
  assert.equal(await server.query("one"), 1);
  assert.equal((await server.post("/events", change("none"))).status, 404);
});
