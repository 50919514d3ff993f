import assert from "node:assert/strict";
import pg from "pg";
import { LIMITS } from "../limits/figures.ts";
import { assertRefused, mutationOf } from "../support/client.ts";
import { PGBOUNCER, startPgBouncer } from "../support/pgbouncer.ts";
import { PostgresServer } from "../support/postgres.ts";
import { TempProject } from "../support/project.ts";
import { Server, sleep, until } from "../support/server.ts";
import { checkRowLevelSecurity, TENANT_FUNCTIONS, TENANT_SCHEMA } from "./tenants.ts";

const WITH_EVENTS = {
  "config.json": JSON.stringify({ events: "./events" }),
  "functions.ts": `
    import type { Context } from "ndc-deno";
    import { database, sql } from "ndc-deno/db";
    import { emit } from "ndc-deno/events";
    const db = database({ migrations: { "1": "create table app.orders (id text)" } });
    export async function place(id: string, ctx: Context): Promise<void> {
      await sql\`insert into app.orders values (\${id})\`.execute(db(ctx));
      await emit(ctx, { table: "orders", new: { id } });
    }`,
  "events/placed.ts": "export const detector = () => true; export const handler = () => [];",
};

Deno.test("operating on Postgres", async (t) => {
  await using postgres = await PostgresServer.start({ fsync: "off" });
  await postgres.query(TENANT_SCHEMA);
  using tenants = new TempProject({ "functions.ts": TENANT_FUNCTIONS });

  /** Fills the pool with mutations whose callers have left: all but one wait for a lock, and that one is only slow. */
  async function checkAbandonedMutations(server: Server, tenant: string) {
    const holder = new pg.Client(postgres.url());
    await holder.connect();
    await holder.query("begin; update notes set id = id");
    const slow = `do $$ begin
      while not exists (select from pg_class where relname = 'gate_${tenant}') loop perform pg_sleep(0.1); end loop;
    end $$`;
    const texts = ["update notes set id = id", `${slow}; insert into audited values ('${tenant}')`];
    const sent = performance.now();
    const callers = new AbortController();
    for (const text of texts) {
      const body = JSON.stringify(mutationOf("run", { text, forwarded_headers: { "x-hasura-tenant": tenant } }));
      server.send("/mutation", { method: "POST", body, signal: callers.signal }).catch(() => {});
    }
    const count = async (where: string) => (await postgres.query(`select from pg_stat_activity where ${where}`)).length;
    await until(async () => await count("wait_event_type = 'Lock' or wait_event = 'PgSleep'") === 2);
    const other = server.tryMutate("viaClient", { steps: ["select 1"] });
    await sleep(LIMITS.abandonedLockWait / 4);
    callers.abort();
    const isWaiting = await count("wait_event_type = 'Lock'") === 1;
    assert.ok(isWaiting || performance.now() - sent >= LIMITS.abandonedLockWait, "It was cancelled too soon");
    assert.equal((await other).status, 200);
    await server.logged("its caller had disconnected");
    await postgres.query(`create table gate_${tenant} ()`);
    await until(async () => (await postgres.query(`select from audited where tenant = '${tenant}'`)).length === 1);
    assert.equal(await count("wait_event_type = 'Lock'"), 0);
    await holder.end();
  }

  await t.step("a mutation that waits for a lock after its caller has left gives up its connection", async () => {
    await using server = await Server.start(tenants, {
      env: { DATABASE_URL: postgres.url(), NDC_DENO_POOL_SIZE: "2" },
    });
    await checkAbandonedMutations(server, "a");
  });

  await t.step({
    name: "behind PgBouncer in transaction mode",
    ignore: !PGBOUNCER,
    async fn(t) {
      await using pooler = await startPgBouncer(postgres, 8);
      {
        await using server = await Server.start(tenants, {
          env: { DATABASE_URL: pooler.url, NDC_DENO_POOL_SIZE: "20" },
        });
        await checkRowLevelSecurity(t, server);
      }
      await using server = await Server.start(tenants, { env: { DATABASE_URL: pooler.url, NDC_DENO_POOL_SIZE: "2" } });
      await t.step("an abandoned mutation gives up its connection", () => checkAbandonedMutations(server, "b"));
    },
  });

  using project = new TempProject(WITH_EVENTS);
  let users = 0;
  /** A database in which a new user has only what `grants` gives. `USER` and `DATABASE` stand for their names. */
  async function restricted(grants: string) {
    const [admin, user] = [await postgres.createDatabase(), `user_${++users}`];
    const grant = (text: string) =>
      postgres.query(text.replaceAll("USER", user).replaceAll("DATABASE", admin.split("/").pop()!), admin);
    await grant(`create user USER; revoke all on schema public from public; ${grants}`);
    return { admin, grant, env: { DATABASE_URL: admin.replace("postgres@", `${user}@`) } };
  }
  const owned = (...schemas: string[]) => schemas.map((name) => `create schema ${name} authorization USER;`).join("");
  const place = (env: Record<string, string>) => project.cli(["call", "place", "--args", '{"id":"1"}'], env);

  for (
    const [name, grants] of [
      ["has no rights on public", `${owned("app")} grant create on database DATABASE to USER`],
      ["was given its schemas", owned("app", "ndc_deno_events", "ndc_deno_queue")],
    ]
  ) {
    await t.step(`migrations and events work for a user that ${name}`, async () => {
      const { admin, grant, env } = await restricted(grants);
      await using server = await Server.start(project, { env });
      await server.mutate("place", { id: "1" });
      const completed = "select from ndc_deno_events.invocations where status = 'completed'";
      await until(async () => (await postgres.query(completed, admin)).length === 1, () => server.log);
      assert.doesNotMatch(server.log, /permission denied/);
      // The ledger is found again, even once the user could create another.
      await grant("grant all on schema public to USER");
      const { code, stderr } = await place(env);
      assert.equal(code, 0, stderr);
    });
  }

  await t.step("a migration that lacks a schema names the statement that creates it", async () => {
    const { grant, env } = await restricted(owned("elsewhere"));
    const files = { ...WITH_EVENTS, "functions.ts": WITH_EVENTS["functions.ts"].replaceAll("app.", "") };
    await using server = await Server.start(files, { env });
    for (
      const statement of ["create schema authorization user_", "create schema ndc_deno_events authorization user_"]
    ) {
      const reply = await server.tryMutate("place", { id: "1" });
      assertRefused(reply, 500, `Run: ${statement}`);
      await grant(reply.body.message.split("Run: ")[1]);
    }
    await server.mutate("place", { id: "1" });
  });

  await t.step("a user with too few rights is told the exact grants, which then suffice", async () => {
    const { admin, grant, env } = await restricted("create schema app");
    await using server = await Server.start(project, { env });
    assertRefused(
      await server.tryMutate("place", { id: "1" }),
      500,
      'Run: create schema ndc_deno authorization "user_',
    );
    assert.equal((await place({ DATABASE_URL: admin })).code, 0);
    await grant(`grant usage on schema app, ndc_deno_events to USER;
      grant select, insert on all tables in schema app, ndc_deno_events to USER;
      grant usage on all sequences in schema ndc_deno_events to USER`);
    const reply = await server.tryMutate("place", { id: "1" });
    assertRefused(reply, 500, "cannot read the list of applied migrations");
    await grant(reply.body.message.split("Run: ")[1]);
    await server.mutate("place", { id: "1" });
  });
});
