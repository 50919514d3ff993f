// Every insert and update of a move goes through here.
import type { Context, Int } from "ndc-deno";
import { type Insertable, sql, type Updateable } from "ndc-deno/db";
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
  for (const row of rows) written(ctx, null, row);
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
  written(ctx, old, row);
  return row;
}

/** Sees each change, inside its transaction. */
function written(ctx: Context, old: MoveRow | null, row: MoveRow): void {
  const { id, status, cancel_status, settled } = row;
  ctx.onCommit(() =>
    ctx.log.debug(old ? "A move changed" : "A move was booked", { id, status, cancel_status, settled })
  );
}
