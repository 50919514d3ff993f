import assert from "node:assert/strict";
import pg from "pg";
import { database, sql } from "../../src/db/mod.ts";
import { createContext } from "../../src/testing/mod.ts";
import { request, select } from "../collections/requests.ts";
import { assertRefused, type Client } from "../support/client.ts";

const db = database();

export const TENANT_FUNCTIONS = `export * from ${JSON.stringify(import.meta.resolve("./tenant_functions.ts"))};`;

export const TENANT_SCHEMA = `
  create table notes (id int primary key, tenant text not null);
  insert into notes values (1, 'a'), (2, 'b');
  alter table notes enable row level security;
  create policy own on notes using (tenant = current_setting('app.tenant', true));
  create table people (
    email text not null constraint one_email unique deferrable,
    age int constraint adult check (age >= 18),
    note int constraint known_note references notes,
    stay int4range,
    constraint no_overlap exclude using gist (stay with &&)
  );
  insert into people values ('secret@example.com', 30, 1, '[7001,7009)');
  create table marks (n int);
  create table audited (tenant text);
  create function check_tenant() returns trigger language plpgsql as $$ begin
    if new.tenant is distinct from current_setting('app.tenant', true) then raise 'wrong tenant'; end if;
    return new;
  end $$;
  create constraint trigger audit after insert on audited initially deferred for each row execute function check_tenant();
  create role member;
  grant all on notes, people, audited to member`;

const as = (tenant: string) => ({ forwarded_headers: { "x-hasura-tenant": tenant } });

export async function checkRowLevelSecurity(t: Deno.TestContext, client: Client) {
  await t.step("concurrent tenants see only their rows, and settings never outlive a request", async () => {
    const tenants: [string, number[]][] = [["a", [1]], ["b", [2]], ["a'; reset role; --", []]];
    await Promise.all([...tenants, ...tenants].map(async ([tenant, own]) => {
      const all = [1, 2];
      const wanted = {
        afterRollback: own,
        admin: all,
        prepared: own,
        withoutContext: all,
        described: own,
        transaction: own,
        pool: own,
      };
      assert.deepEqual(await client.query("lookInQuery", as(tenant)), wanted);
      assert.deepEqual(await client.mutate("lookInMutation", as(tenant)), wanted);
      for (const collection of ["notes", "notesWithoutContext"]) {
        const [{ rows }] = await client.ok("/query", request(collection, select("id"), {}, as(tenant)));
        assert.deepEqual(rows, own.map((id) => ({ id })));
      }
    }));
  });
}

export async function checkSettings(t: Deno.TestContext, client: Client) {
  const run = (text: string) => client.tryMutate("run", { text, ...as("a") });

  await t.step("a missing setting is an error, never the login role", async () => {
    assertRefused(await client.tryQuery("lookInQuery"), 500, 'setting "app.tenant" is undefined');
    for (
      const [settings, words] of [[() => Promise.resolve({}), /not a promise/], [() => new Map(), /plain object/], [
        () => ({ role: "nobody" }),
        /"nobody" does not exist/,
      ]]
    ) {
      const ctx = createContext();
      await assert.rejects(sql`select 1`.execute(database({ settings } as never)(ctx)), words as RegExp);
      await ctx.rollback();
    }
  });

  await t.step("the product's statements run as the login role, and deferred triggers as the tenant", async () => {
    assert.equal(await client.mutate("run", { text: "insert into audited values ('a')", ...as("a") }), true);
    assertRefused(await run("insert into audited values ('b')"), 500, "wrong tenant");
  });

  await t.step("a raw commit, after which statements would run as the login role, is refused", async () => {
    for (const text of ["commit", "END", "select 1; rollback work"]) assertRefused(await run(text), 500, "raw commit");
    for (const text of ["savepoint s; rollback work to s", "select case when true then 1 end as commit"]) {
      assert.equal((await run(text)).status, 200, text);
    }
  });

  await t.step("a mutation may still begin by setting its isolation level", async () => {
    assert.equal((await run("set transaction isolation level serializable")).status, 200);
  });

  await t.step("a violated constraint is named, with its status and no value", async () => {
    for (
      const [text, status, words] of [
        ["insert into people values ('secret@example.com')", 409, 'unique constraint "one_email"'],
        ["set constraints all deferred; insert into people values ('secret@example.com')", 409, "one_email"],
        ["insert into people values ('secret', 30, 7005)", 409, 'foreign key constraint "known_note"'],
        ["delete from notes", 409, "known_note"],
        ["insert into people values ('secret', 30, 1, '[7002,7003)')", 409, 'exclusion constraint "no_overlap"'],
        ["insert into people values ('secret', -7005)", 422, 'check constraint "adult"'],
        ["insert into people values (null, 7005)", 422, 'not-null constraint on the column "email"'],
        ["insert into notes values (7005, 'secret')", 403, "row-level security"],
      ] as const
    ) {
      const reply = await run(text);
      assertRefused(reply, status, words);
      assert.doesNotMatch(reply.text, /secret|700\d/);
    }
    const text = "insert into people values ('secret@example.com')";
    assert.equal(await client.mutate("codeOfCaught", { text, ...as("a") }), "23505");
  });
}

export async function checkPool(t: Deno.TestContext, client: Client) {
  const takeMarks = async () =>
    (await sql<{ n: number }>`delete from marks returning n`.execute(db())).rows.map(({ n }) => n).sort();
  const mark = (n: number) => `insert into marks values (${n})`;

  for (
    const [name, steps, saved, status = 200, words = ""] of [
      ["commits with the request", [mark(1), `pool:${mark(2)}`], [1, 2]],
      ["does not commit the request early", ["BEGIN", mark(1), "COMMIT;", "commit", "throw"], [], 409],
      ["rolls back only its own transaction", [mark(1), "start transaction", mark(2), "rollback", mark(3)], [1, 3]],
      ["has savepoints", ["begin", mark(1), "savepoint s", mark(2), "rollback to savepoint s", "end"], [1]],
      ["recovers from a failed commit", ["begin", mark(1), "try select 1 / 0", "try commit", mark(2)], [2]],
      ["never loses another write", ["begin", `pool:${mark(1)}`, "rollback"], [], 500, "not part of it"],
      ["refuses begin on the pool itself", ["pool:begin"], [], 500, "pool.connect()"],
      ["refuses begin inside a script", [`begin; ${mark(1)}; commit`], [], 500, "statement of its own"],
      [
        "refuses an isolation level",
        ["begin isolation level repeatable read, read write"],
        [],
        500,
        "cannot set an isolation",
      ],
    ] as [string, string[], number[], number?, string?][]
  ) {
    await t.step(`in a mutation, db.pool() ${name}`, async () => {
      const reply = await client.tryMutate("viaClient", { steps });
      assert.deepEqual(
        [reply.status, reply.text.includes(words), await takeMarks()],
        [status, true, saved],
        reply.text,
      );
    });
  }

  await t.step("overlapping transactions of db.pool() do not undo each other", async () => {
    await client.mutate("overlapping");
    assert.deepEqual(await takeMarks(), [1]);
  });

  await t.step("with no Context, db.pool() has real transactions, and results as pg gives them", async () => {
    const pool = db.pool();
    assert.ok(pool instanceof pg.Pool);
    const connection = await pool.connect();
    await connection.query("begin isolation level serializable");
    const { rows } = await connection.query({ text: "show transaction_isolation", rowMode: "array" });
    assert.deepEqual(rows, [["serializable"]]);
    assert.equal((await connection.query("insert into marks select unnest($1::int[])", [[1, 2]])).rowCount, 2);
    await connection.query("rollback");
    connection.release();
    const at = new Date("2024-07-01T12:00:00.5Z");
    const result = await pool.query("select count(*), $1::timestamp as at from marks", [at]);
    assert.deepEqual([result.command, result.rows], ["SELECT", [{ count: "0", at }]]);
  });
}
