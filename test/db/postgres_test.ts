import assert from "node:assert/strict";
import { assertRefused, queryOf } from "../support/client.ts";
import { PostgresServer } from "../support/postgres.ts";
import { TempProject } from "../support/project.ts";
import { Server, sleep, until } from "../support/server.ts";
import { runSharedCases } from "./shared_cases.ts";
import { assertAtomicAndDurable, killProcessTree, projectOf, writeDuring } from "./support.ts";

const PASSWORD = "hunter-two";
const HOSTILE = "*/; drop table notes; /* ', a=b \\ $1 --";
const ENCODED = "%2A%2F%3B%20drop%20table%20notes%3B%20%2F%2A%20%27%2C%20a%3Db%20%5C%20%241%20--";

const migrating = (migrations: object) =>
  `import { database, sql } from "ndc-deno/db";
  const db = database({ migrations: ${JSON.stringify(migrations)} });
  /** @pure */ export const runs = async (): Promise<unknown> => (await sql\`select * from runs\`.execute(db())).rows;`;

/** The text of a statement as Postgres received it. */
async function receivedText(server: Server, headers: Record<string, string>, text = "select current_query()") {
  return (await server.ok("/query", queryOf("rows", { text }), headers))[0].rows[0].__value[0].current_query;
}

Deno.test("Postgres", async (t) => {
  await using postgres = await PostgresServer.start({ datestyle: "SQL,DMY" });
  using project = projectOf({ transactional: true });
  const url = await postgres.createDatabase();
  const env = { DATABASE_URL: url.replace("@", `:${PASSWORD}@`), NDC_DENO_POOL_SIZE: "4" };
  const sessions = (where: string) =>
    postgres.query(`select query from pg_stat_activity where application_name = 'ndc-deno' and ${where}`);
  await using server = await Server.start(project, { env });

  await t.step("importing ndc-deno/db opens nothing", async () => assert.deepEqual(await sessions("true"), []));
  await runSharedCases(t, server);
  await t.step("no statement or transaction is left behind", async () => {
    await until(async () => (await sessions("state <> 'idle'")).length === 0, "Postgres to be idle");
  });

  await t.step("a deadlock on a nested transaction times out", async () => {
    assertRefused(
      await server.tryMutate("inMutation", { script: "circular", topic: "circle" }),
      500,
      "started outside",
    );
    assert.deepEqual(await server.query("read", { topic: "circle" }), []);
  });

  await t.step("a standard tag holds any value, before a semicolon and after a comment", async () => {
    const tag = (name: string) => `/\\* field_name=rows, ${name}parameterized_query_hash=[0-9a-f]{40} \\*/`;
    const headers = { "x-operation-name": HOSTILE, "x-request-id": "r1" };
    assert.match(
      await receivedText(server, headers),
      RegExp(`^select current_query\\(\\) ${tag(`operation_name=${ENCODED}, `)}$`),
    );
    assert.match(await receivedText(server, {}, "select current_query(); "), RegExp(`\\) ${tag("")};$`));
    assert.match(await receivedText(server, {}, "select current_query() -- why"), RegExp(`why\n${tag("")}$`));
  });

  await t.step("a build with restricted permissions tags by the sqlcommenter specification", async () => {
    using built = projectOf({ permissions: {}, queryTags: { format: "sqlcommenter", omit_request_id: false } });
    using empty = new TempProject();
    const { code, stderr } = await built.cli(["build"]);
    assert.equal(code, 0, stderr);
    const args = ["run", "-A", "--cached-only", "vendor/ndc-deno/main.js"];
    await using other = await Server.start(built, { args, env: { ...env, DENO_DIR: empty.dir } });
    assert.equal(
      (await receivedText(other, { "x-operation-name": HOSTILE, "x-request-id": "\xe9" })).replace(
        /[0-9a-f]{40}/,
        "HASH",
      ),
      `select current_query() /*field_name='rows',operation_name='${ENCODED}',parameterized_query_hash='HASH',request_id='%C3%A9'*/`,
    );
    const commented = "select current_query() /* mine */";
    assert.equal(await receivedText(other, {}, commented), commented);
    assert.match(
      await receivedText(other, {}, `select current_query(), '--' as "/*", $a$--$a$, e'\\'--'`),
      /field_name='rows'/,
    );
    await other.mutate("count", { topic: "confined" });
    assertRefused(await other.tryQuery("lateRead"), 504);
    await until(async () => (await sessions("state <> 'idle'")).length === 0, "the statement to be cancelled");
  });

  await t.step("a tag can go before the statement", async () => {
    using prepended = projectOf({ queryTags: { format: "standard_prepended" } });
    const { stdout, stderr } = await prepended.cli(
      ["call", "rows", "--args", '{"text":"select current_query()"}'],
      env,
    );
    assert.match(stdout, /"\/\* field_name=rows, \w+=\w+ \*\/ select current_query\(\)"/, stderr);
  });

  await t.step("tags can be turned off", async () => {
    using plain = projectOf({ queryTags: { disabled: true } });
    const { stdout, stderr } = await plain.cli(["call", "rows", "--args", '{"text":"select current_query()"}'], env);
    assert.deepEqual(JSON.parse(stdout), [{ current_query: "select current_query()" }], stderr);
  });

  await t.step("prepared statements survive a schema change or a deallocation", async () => {
    await using one = await Server.start(project, { env: { ...env, NDC_DENO_POOL_SIZE: "1" } });
    const ask = (before: string, value = "1") => one.query("rowsWith", { before, value });
    const select = "select * from shifting where id =";
    await postgres.query("create table shifting as select 1 as id", url);
    assert.deepEqual(await ask(select), [{ id: 1 }]);
    await postgres.query("alter table shifting add more int", url);
    assert.deepEqual(await ask(select), [{ id: 1, more: null }]);
    await one.query("rows", { text: "deallocate all" });
    assert.deepEqual(await ask(select), [{ id: 1, more: null }]);
    assertRefused(await one.tryQuery("rowsWith", { before: select, value: "x" }), 500, "invalid input syntax");
  });

  await t.step("times are read in UTC after the session's time zone changes", async () => {
    const utc = await postgres.createDatabase();
    const name = utc.split("/").pop();
    await postgres.query(`alter database ${name} set timezone = 'UTC'; alter database ${name} set datestyle = 'ISO'`);
    await using one = await Server.start(project, { env: { DATABASE_URL: utc, NDC_DENO_POOL_SIZE: "1" } });
    for (const text of ["select", "set timezone = 'Asia/Tokyo'", "set timezone = 'UTC'; set datestyle = 'German'"]) {
      await one.query("rows", { text });
      assert.deepEqual(await one.query("rows", { text: "select to_timestamp(0)::text as at" }), [{
        at: "1970-01-01 00:00:00+00",
      }]);
    }
  });

  await t.step("a mutex holds across replicas, and is released when its holder is killed", async () => {
    await using other = await Server.start(project, { env });
    // Two calls that overlapped would write the same key.
    await Promise.all(Array.from({ length: 20 }, (_, i) => (i % 2 ? server : other).mutate("count", { topic: "n" })));
    const held = other.tryMutate("hold").catch(() => {});
    await other.logged("Holding the lock");
    const waiting = server.mutate("count", { topic: "n" });
    await until(async () => (await sessions("wait_event = 'advisory'")).length === 1, "the wait for the lock");
    assert.equal((await server.query("read", { topic: "n" })).length, 20);
    await killProcessTree(other);
    await Promise.all([held, waiting]);
    assert.equal((await server.query("read", { topic: "n" })).length, 21);
  });

  await t.step("SIGKILL in the middle of writes loses no acknowledged write, and leaves no partial one", async () => {
    await using other = await Server.start(project, { env });
    await assertAtomicAndDurable(server, "kill", await writeDuring(other, "kill", () => killProcessTree(other)));
  });

  await t.step("migrations", async (t) => {
    const fresh = await postgres.createDatabase();
    await postgres.query(`alter database ${fresh.split("/").pop()} set default_transaction_isolation = 'serializable'`);
    const env = { DATABASE_URL: fresh };
    const first = { a: "create table runs (name text); select pg_sleep(0.3); insert into runs values ('a')" };
    using old = projectOf({}, migrating(first));
    const call = async (migrations: object) => {
      using project = projectOf({}, migrating(migrations));
      return await project.cli(["call", "runs"], env);
    };

    await t.step("run once when replicas start together", async () => {
      await using one = await Server.start(old, { env });
      await using two = await Server.start(old, { env });
      assert.deepEqual(
        await Promise.all([one, two, one, two].map((it) => it.query("runs"))),
        Array(4).fill([{ name: "a" }]),
      );
    });

    await t.step("are all undone when one fails, which is named", async () => {
      const { stderr } = await call({ ...first, b: "insert into runs values ('b')", c: "select nonsense" });
      assert.match(stderr, /The migration "c" failed.*nonsense/);
      assert.deepEqual(await postgres.query("select * from runs", fresh), [{ name: "a" }]);
    });

    await t.step("that an old replica does not know do not stop it", async () => {
      assert.equal((await call({ ...first, b: "insert into runs values ('b')" })).code, 0);
      assert.deepEqual(JSON.parse((await old.cli(["call", "runs"], env)).stdout), [{ name: "a" }, { name: "b" }]);
    });

    await t.step("with a URL that cannot be read give an error without its password", async () => {
      const { stderr } = await old.cli(["call", "runs"], {
        DATABASE_URL: `postgres://me:${PASSWORD}/#@127.0.0.1:${postgres.port}/x`,
      });
      assert.match(stderr, /DATABASE_URL is not a valid URL/);
      assert.ok(!stderr.includes(PASSWORD));
    });
  });

  for (const [signal, what] of [["SIGINT", "stopped"], ["SIGQUIT", "crashed"]] as const) {
    await t.step(`while Postgres is ${what} calls get a 503, and then they recover with nothing lost`, async () => {
      const acknowledged = await writeDuring(server, what, () => postgres.stop(signal).then(() => sleep(50)));
      const replies = [
        await server.tryQuery("read", { topic: "seed" }),
        await server.tryMutate("count", { topic: what }),
      ];
      await postgres.resume();
      for (const reply of replies) assertRefused(reply, 503, "The database is not available");
      assert.ok(!`${replies.map(({ text }) => text)}${server.log}`.includes(PASSWORD));
      await assertAtomicAndDurable(server, what, acknowledged);
      await server.mutate("count", { topic: what });
    });
  }
});
