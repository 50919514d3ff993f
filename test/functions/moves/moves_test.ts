import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { urlSetting, wholeSetting } from "../../../functions/settings.ts";
import { assertStops } from "../../project/support.ts";
import { ENGINE, Engine } from "../../support/engine.ts";
import { PostgresServer } from "../../support/postgres.ts";
import { ROOT } from "../../support/project.ts";
import { Server } from "../../support/server.ts";
import { App, OFFLINE, project } from "./app.ts";
import { booking } from "./booking.ts";
import { throughEngine } from "./engine.ts";
import { events, withGuard } from "./events.ts";
import { withGoogle } from "./google.ts";
import { hours } from "./hours.ts";
import { lifeCycle } from "./life_cycle.ts";
import { plans } from "./plans.ts";
import { pricing } from "./pricing.ts";
import { routes } from "./routes.ts";
import { sequences } from "./sequences.ts";
import { tenancy } from "./tenancy.ts";

const SUITE = {
  ...events,
  ...plans,
  ...booking,
  ...lifeCycle,
  ...hours,
  ...pricing,
  ...tenancy,
  ...sequences,
  ...routes,
};

async function runSuite(t: Deno.TestContext, server: Server) {
  for (const [name, test] of Object.entries(SUITE)) await t.step(name, () => test(new App(server)));
}

Deno.test("the application works on the embedded database", async (t) => {
  using files = project();
  await using server = await Server.start(files, { env: OFFLINE });
  await t.step("the planner answers without opening it", async () => {
    assert.equal((await server.query("planScenario", { request_type: "round-trip" })).scenario_key, "round-trip");
    assert.ok(!existsSync(files.path(".data")));
    await new App(server).get(1);
    assert.ok(existsSync(files.path(".data")));
  });
  await runSuite(t, server);
});

Deno.test("the application works on Postgres", async (t) => {
  await using postgres = await PostgresServer.start({ fsync: "off" });
  using files = project();
  const env = { ...OFFLINE, DATABASE_URL: await postgres.createDatabase() };
  await using server = await Server.start(files, { env });
  await runSuite(t, server);
  await t.step("with a key, addresses go to Google Places", () => withGoogle(files, env));
  await t.step("no webhook goes to a private address unless that is allowed", async () => {
    await withGuard(files, { ...env, DATABASE_URL: await postgres.createDatabase() });
  });
  await t.step({
    name: "it works behind the engine",
    ignore: !ENGINE,
    async fn() {
      await using engine = await Engine.start([server]);
      await throughEngine(engine, new App(server));
    },
  });
  await t.step(
    "the demonstration fills in moves, a chain and a failed webhook, and a second run adds nothing",
    async () => {
      const url = await postgres.createDatabase();
      const args = ["run", "-A", `${ROOT}scripts/demo.ts`];
      const run = async () => {
        const { success, stderr } = await new Deno.Command(Deno.execPath(), {
          args,
          env: { ...env, DATABASE_URL: url },
        })
          .output();
        assert.ok(success, new TextDecoder().decode(stderr));
        return await postgres.query("select status, cancel_status from moves order by id", url);
      };
      const day = await run();
      assert.equal(new Set(day.map((move) => move.status)).size, 8);
      assert.ok(day.some((move) => move.cancel_status === "canceled"));
      const history = "select depth, status from ndc_deno_events.invocations order by seq";
      const invocations = await postgres.query(history, url);
      assert.equal(
        invocations.filter(({ status }) => status !== "completed").map(({ status }) => status).join(),
        "failed",
      );
      assert.ok(invocations.some(({ depth }) => depth === 2));
      assert.deepEqual(await postgres.query("select url from webhooks", url), []);
      assert.deepEqual(await run(), day);
      assert.deepEqual(await postgres.query(history, url), invocations);
    },
  );
});

Deno.test("a setting that is no whole number is refused by its name", () => {
  const read = (text: string) => (Deno.env.set("MOVES_TRIED", text), wholeSetting("MOVES_TRIED", 1, 5));
  assert.deepEqual(["", " 1 "].map(read), [5, 1]);
  for (const text of ["5s", "-1", "0", "1e99"]) assert.throws(() => read(text), /MOVES_TRIED must be a whole number/);
});

Deno.test("a setting that is no address is refused by its name", () => {
  const read = (text: string) => (Deno.env.set("MOVES_TRIED", text), urlSetting("MOVES_TRIED", "https://a.example"));
  assert.deepEqual(["", " http://b.example/c/ "].map(read), ["https://a.example", "http://b.example/c"]);
  for (const text of ["https://b.example/#", "moves://open"]) assert.equal(read(text), text);
  for (const text of ["b.example", "localhost:80", "https://", "http://b.example:port"]) {
    assert.throws(() => read(text), /MOVES_TRIED must be a whole address/);
  }
});

Deno.test("a wrong setting stops the application before any call", async () => {
  using files = project();
  for (const name of ["GOOGLE_PLACES_TIMEOUT_MS", "GOOGLE_PLACES_URL", "MOVES_PUBLIC_URL"]) {
    await assertStops(files, ["call", "planScenario"], [`${name} must be`], { ...OFFLINE, [name]: "5s" });
  }
});

Deno.test("the application's folder names the versions of its packages that the checkout installs", () => {
  const read = (file: string) => JSON.parse(Deno.readTextFileSync(ROOT + file));
  const installed = { ...read("package.json").dependencies, ...read("package.json").devDependencies };
  const own = read("functions/package.json").dependencies;
  assert.deepEqual(own, Object.fromEntries(Object.keys(own).map((name) => [name, installed[name]])));
});
