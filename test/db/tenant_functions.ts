// The functions that the tests of row-level security, constraints and db.pool() serve.
import { Conflict, type Context, type Int } from "ndc-deno";
import { database, type Select, sql } from "ndc-deno/db";
import { StatementRouter } from "../../src/db/transactions/statement_router.ts";

export interface Note {
  id: Int;
  tenant: string;
}

const admin = database<{ notes: Note }>();
const db = database<{ notes: Note }>({
  settings: (ctx) => ({ role: "member", "app.tenant": ctx.session["x-hasura-tenant"]! }),
});

const ids = async (on: ReturnType<typeof db>) =>
  (await on.selectFrom("notes").select("id").orderBy("id").execute()).map(({ id }) => id);
const ignore = () => {};

/** @collection */
export const notes = (ctx: Context): Select<Note> => db(ctx).selectFrom("notes").selectAll();

/** @collection */
export const notesWithoutContext = (_: Context): Select<Note> => db().selectFrom("notes").selectAll();

/** What each way of reaching the table sees. */
async function look(ctx: Context): Promise<Record<string, Int[]>> {
  const failing = db(ctx).transaction().execute(() => ids(admin(ctx)).then(() => sql`select 1 / 0`.execute(db(ctx))));
  await failing.catch(ignore);
  const parameter = async (id: unknown) =>
    (await sql<Note>`select id from notes where id = any(cast(${id} as int[])) order by id`.execute(db(ctx))).rows
      .map(({ id }) => id);
  return {
    afterRollback: await ids(db(ctx)),
    admin: await ids(admin(ctx)),
    prepared: await parameter("{1,2}"),
    withoutContext: await ids(db()),
    described: await parameter([1, 2]),
    transaction: await db(ctx).transaction().execute(ids),
    pool: (await db.pool(ctx).query("select id from notes order by id")).rows.map(({ id }) => id),
  };
}

/** @pure */
export const lookInQuery = (ctx: Context): Promise<Record<string, Int[]>> => look(ctx);

export const lookInMutation = (ctx: Context): Promise<Record<string, Int[]>> => look(ctx);

/** Runs a statement as the tenant, and then one as `emit` would. */
export async function run(text: string, ctx: Context): Promise<unknown> {
  await sql.raw(text).execute(db(ctx));
  return (await new StatementRouter(ctx as never).query({ text: "select current_user = session_user as is" })).rows[0]!
    .is;
}

export async function codeOfCaught(text: string, ctx: Context): Promise<unknown> {
  return await db(ctx).transaction().execute((trx) => sql.raw(text).execute(trx)).catch((error) => error.code);
}

/** Each step is a statement for one client of the pool, or with `pool:` for the pool itself. */
export async function viaClient(steps: string[], ctx: Context): Promise<void> {
  const pool = admin.pool(ctx);
  const client = await pool.connect();
  for (const step of steps) {
    if (step === "throw") throw new Conflict("Refused");
    if (step.startsWith("try ")) await client.query(step.slice(4)).catch(ignore);
    else await (step.startsWith("pool:") ? pool.query(step.slice(5)) : client.query(step));
  }
  client.release();
}

export async function overlapping(ctx: Context): Promise<void> {
  await Promise.all(["rollback", "commit"].map(async (end, i) => {
    const client = await admin.pool(ctx).connect();
    for (const text of ["begin", `insert into marks values (${i})`, end]) await client.query(text);
    client.release();
  }));
}
