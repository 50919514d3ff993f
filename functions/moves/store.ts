// Every insert and update of a move goes through here, and is emitted to the modules in `events/` in its transaction.
import type { Context, Int } from "ndc-deno";
import { type Insertable, sql, type Updateable } from "ndc-deno/db";
import { emit } from "ndc-deno/events";
import { db } from "../database/db.ts";
import type { MoveRow, MovesTable } from "../database/tables.ts";
import { invalid } from "../refusals.ts";
import { visible } from "../tenancy.ts";

export type NewMove = Omit<Insertable<MovesTable>, "job_id">;

export interface Job {
  move: MoveRow;
  /** All legs, `move` included, in the order of the plan. */
  legs: MoveRow[];
}

/** Stores the legs of one job. */
export async function insertJob(ctx: Context, legs: readonly NewMove[]): Promise<MoveRow[]> {
  const { job_id } = await db(ctx).selectNoFrom(sql<Int>`nextval('job_ids')::integer`.as("job_id"))
    .executeTakeFirstOrThrow();
  const rows = await db(ctx).insertInto("moves").values(legs.map((leg) => ({ ...leg, job_id }))).returningAll()
    .execute();
  for (const row of rows) await emit(ctx, { table: "moves", new: row });
  return rows;
}

/** A move and its sibling legs, which nobody else can change until the transaction ends. */
export async function lockJob(ctx: Context, id: Int, field: string = "id"): Promise<Job> {
  const job = db(ctx).selectFrom("moves").select("job_id").where("id", "=", id).where(visible(ctx, "customer_id"));
  const legs = await db(ctx).selectFrom("moves").selectAll().where("job_id", "=", job).orderBy("cardinality")
    .forUpdate().execute();
  const move = legs.find((leg) => leg.id === id);
  if (!move) throw invalid(field, `There is no move ${id}`, "move_invalid");
  return { move, legs };
}

/** `old` must be locked. */
export async function changeMove(ctx: Context, old: MoveRow, changes: Updateable<MovesTable>): Promise<MoveRow> {
  const row = await db(ctx).updateTable("moves").set({ ...changes, updatedat: new Date() }).where("id", "=", old.id)
    .returningAll().executeTakeFirstOrThrow();
  await emit(ctx, { table: "moves", old, new: row });
  return row;
}
