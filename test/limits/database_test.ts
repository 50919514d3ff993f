import assert from "node:assert/strict";
import { EmbeddedBackend } from "../../src/db/embedded/embedded_backend.ts";
import type { DatabaseBackend } from "../../src/db/connection/backend.ts";
import { database, sql } from "../../src/db/mod.ts";
import { sharedBackend } from "../../src/db/connection/shared_backend.ts";
import { beginSavepoint } from "../../src/db/transactions/savepoint.ts";
import { addQueryTags } from "../../src/db/query_tags.ts";
import { DatabaseTransaction, runStandalone } from "../../src/db/transactions/transaction.ts";
import { useDatabase } from "../collections/database.ts";
import * as r from "../collections/requests.ts";
import { assertRefused, variable } from "../support/client.ts";
import { fakeClock } from "../support/clock.ts";
import { serveSource } from "../support/in_process.ts";
import { CLI, TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { LIMITS } from "./figures.ts";

const db = database();
const times = <T>(length: number, make: (i: number) => T) => Array.from({ length }, (_, i) => make(i));
const read = async (text: string, ...values: unknown[]) =>
  (await runStandalone(sharedBackend(), { text, values }, true)).rows;

function watch(pending: Promise<unknown>) {
  const seen: { isSettled: boolean; error?: { statusCode: number; message: string } } = { isSettled: false };
  pending.catch((error) => seen.error = error).then(() => seen.isSettled = true);
  return seen;
}

/** What `start` waits for never comes: it is still waiting just before `ms`, and refused at `ms`. */
async function assertWaits(ms: number, status: number, start: () => Promise<unknown>) {
  using clock = fakeClock();
  const seen = watch(start());
  await clock.pause(100);
  await clock.advance(ms - 1);
  await clock.pause(50);
  assert.equal(seen.isSettled, false);
  await clock.advance(1);
  await clock.until(() => seen.isSettled);
  assert.equal(seen.error?.statusCode, status);
  // Let a cancel request arrive before its timers run out.
  await clock.pause(300);
  await clock.advance(5000, 100);
  return seen.error!;
}

async function assertTakesParameters(max: number) {
  const count = (size: number) => sql`select cardinality(array[${sql.join(Array(size).fill("x"))}]) as n`.execute(db());
  assert.deepEqual((await count(max)).rows, [{ n: max }]);
  await assert.rejects(count(max + 1), RegExp(`takes ${max}`));
}

async function hold(on: DatabaseBackend, count: number) {
  const held = new DisposableStack();
  for (let i = 0; i < count; i++) held.defer((await on.connect()).release);
  return held;
}

Deno.test("a query tag's value is cut short past its limit", () => {
  const max = LIMITS.queryTagLength;
  for (const [letter, written] of [["x", "x"], ["*", "%2A"]]) {
    for (const size of [max, max + 1]) {
      const origin = { operationName: () => letter.repeat(size), requestId: () => undefined };
      assert.ok(addQueryTags("select 1", { functionName: "f", origin }).includes(`=${written.repeat(max)},`));
    }
  }
});

Deno.test("at its limits, Postgres", async (t) => {
  await using used = await useDatabase("Postgres");
  const client = await serveSource(`
    import type { Int } from "ndc-deno";
    import { database, type Select, sql } from "ndc-deno/db";
    const db = database<{}>();
    /** @collection */
    export function rows(n: Int, parameters: Int): Select<{ name: string }> {
      const name = sql<string>\`(array[\${sql.join(Array(parameters).fill("a" + n))}])[1]\`;
      return db().selectNoFrom(name.as("name"));
    }
  `);
  const statementsOf = async (sent: object) => {
    used.statements.length = 0;
    await client.ok("/query", sent);
    return used.statements;
  };
  const calls = (count: number, parameters: (n: number) => number) => ({
    ...r.request("rows", r.select("name")),
    arguments: { n: variable("n"), parameters: variable("parameters") },
    variables: times(count, (n) => ({ n, parameters: parameters(n) })),
  });

  await t.step("gets a further statement for one call too many", async () => {
    const max = LIMITS.sqlCallsPerStatement;
    assert.equal((await statementsOf(calls(max, () => 1))).length, 1);
    assert.equal((await statementsOf(calls(max + 1, () => 1))).length, 2);
  });

  await t.step("gets a further statement for one parameter too many", async () => {
    const half = LIMITS.sqlCallParameters / 2;
    assert.equal((await statementsOf(calls(2, () => half))).length, 1);
    assert.equal((await statementsOf(calls(2, (n) => half + n))).length, 2);
  });

  await t.step("evaluates a longer regular expression in memory", async () => {
    const max = LIMITS.sqlRegexParts;
    for (const size of [max, max + 1]) {
      const query = { ...r.select("name"), predicate: r.compare("name", "_regex", `a{50}b{${size - 50}}`) };
      const [text] = await statementsOf(r.request("rows", query, {}, { n: 1, parameters: 1 }));
      assert.equal(text.includes(" ~ "), size === max);
    }
  });

  await t.step("refuses one parameter more", () => assertTakesParameters(LIMITS.statementParameters.postgres));

  await t.step("bounds the number and length of prepared statements", async () => {
    const { count: max, length: maxLength } = LIMITS.preparedStatements;
    const connection = await sharedBackend().connect();
    const prepare = (text: string) => connection.queryInTransaction("begin read only", { text, values: [1] });
    const kept = async () =>
      (await connection.query({ text: "select statement from pg_prepared_statements where statement ~ '^select'" }))
        .rows.map((row) => row.statement);
    const texts = times(max + 1, (i) => `select ${i} where $1 = 1`.padEnd(maxLength));
    for (const text of texts.slice(0, max)) await prepare(text);
    await prepare(`${texts[0]} `);
    assert.deepEqual(new Set(await kept()), new Set(texts.slice(0, max)));
    await prepare(texts[max]);
    assert.deepEqual(new Set(await kept()), new Set(texts.slice(1)));
    connection.release();
  });

  await t.step("bounds the pool, and one more call waits until it times out", async () => {
    using _ = await hold(sharedBackend(), LIMITS.poolSize);
    const error = await assertWaits(LIMITS.connectionWait, 503, () => read("select 1"));
    assert.match(error.message, /^The database connection pool is full.*NDC_DENO_POOL_SIZE/);
  });

  await t.step("fails a statement that a nested transaction keeps waiting", async () => {
    const transaction = new DatabaseTransaction(sharedBackend(), "");
    await beginSavepoint(transaction, false, { outer: undefined, owner: {} });
    await assertWaits(LIMITS.nestedTransactionWait, 500, () => transaction.query({ text: "select" }));
    await transaction.rollback();
  });

  await t.step("gives up on a commit, and says that its outcome is unknown", async () => {
    await sql`
      create table slow (n int);
      create function stall() returns trigger language plpgsql as 'begin perform pg_sleep(600); return new; end';
      create constraint trigger stall after insert on slow initially deferred for each row execute function stall()`
      .execute(db());
    const transaction = new DatabaseTransaction(sharedBackend(), "");
    await transaction.query({ text: "insert into slow values (1)" });
    const error = await assertWaits(LIMITS.commitWait, 503, () => transaction.commit());
    assert.match(error.message, /did not answer the commit.*outcome is unknown/);
    await until(async () => (await read("select 1 from pg_stat_activity where wait_event = 'PgSleep'")).length === 0);
  });

  await t.step("cancels a statement that blocks a rollback", async () => {
    const timeout = LIMITS.rollbackWait;
    const transaction = new DatabaseTransaction(sharedBackend(), "");
    const sleeping = watch(transaction.query({ text: "select pg_sleep(600)" }));
    await until(async () => (await read("select 1 from pg_stat_activity where wait_event = 'PgSleep'")).length);
    using clock = fakeClock();
    const rolledBack = transaction.rollback();
    await clock.advance(timeout - 1);
    await clock.pause(200);
    assert.equal(sleeping.isSettled, false);
    await clock.advance(1);
    await clock.until(() => sleeping.isSettled);
    assert.match(sleeping.error!.message, /canceling statement/);
    await rolledBack;
    await clock.advance(5000, 100);
  });
});

Deno.test("at its limits, the embedded database", async (t) => {
  await using _ = await useDatabase("PGlite");
  const { usual: folderWait, handover } = LIMITS.embeddedLockWait;

  await t.step("refuses one parameter more", () => assertTakesParameters(LIMITS.statementParameters.embedded));

  await t.step("refuses a call that one holder has kept waiting", async () => {
    using _ = await hold(sharedBackend(), 1);
    await assertWaits(LIMITS.connectionWait, 503, () => read("select 1"));
  });

  await t.step("lets a cancelled statement finish, and then restarts", async () => {
    const grace = LIMITS.embeddedCancelWait;
    await sql`create temporary table session_mark ()`.execute(db());
    for (const [waited, isRestarted] of [[grace - 1, false], [grace, true]] as const) {
      const connection = await sharedBackend().connect();
      {
        using clock = fakeClock();
        const sleeping = watch(connection.query({ text: "select pg_sleep(1)" }));
        connection.cancel();
        await clock.advance(waited);
        await clock.until(() => sleeping.isSettled);
      }
      assert.deepEqual(await read("select to_regclass('session_mark') is null as gone"), [{ gone: isRestarted }]);
    }
  });

  await t.step("is waited for by a second process, and in watch mode for longer", async () => {
    const { folder } = sharedBackend() as EmbeddedBackend;
    using project = new TempProject({
      "functions.ts": `import { database, sql } from "ndc-deno/db";
        /** @pure */ export const touch = async (): Promise<void> => void await sql\`select 1\`.execute(database()());`,
    });
    const env = { DATABASE_URL: "", NDC_DENO_DATA_DIR: folder };
    await Promise.all(([["serve", folderWait], ["dev", handover + 1]] as const).map(async ([command, ms]) => {
      await using server = await Server.start(project, { args: [...CLI, command, "--shutdown-timeout", "1"], env });
      const started = performance.now();
      assertRefused(await server.tryQuery("touch"), 503, `within ${ms} ms`);
      assert.ok(performance.now() - started >= ms);
    }));
    const second = new EmbeddedBackend(folder, 60_000);
    const waiting = second.connect();
    await sharedBackend().close();
    (await waiting).release();
    await second.close();
  });
});
