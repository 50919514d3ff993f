import type { Context, Int } from "ndc-deno";
import { sql } from "ndc-deno/db";
import { db, lock } from "../database/db.ts";
import type { MoveRow } from "../database/tables.ts";
import { IS_DUE } from "../moves/collection.ts";
import { changeMove } from "../moves/store.ts";
import { addCharge } from "./charges.ts";

/** The embedded database serves no other call during a transaction, so each must be short. */
const BATCH = 50;

export interface Settlement {
  move_ids: Int[];
  /** Whether the batch was full, so that another call may find more. */
  more: boolean;
}

/**
 * Marks the moves that ended seven days ago as settled, and puts their charges on invoices. It is safe at any time.
 * @roles admin
 */
export async function settleMoves(ctx: Context): Promise<Settlement> {
  await lock(ctx, "settlement");
  // A move that somebody is changing is left for the next run.
  const due = await db(ctx).selectFrom("moves").selectAll().where((eb) => eb.not(eb.ref("settled"))).where(IS_DUE)
    .orderBy(sql`coalesce(delivery_successful, canceled_at)`).limit(BATCH).forUpdate().skipLocked().execute();
  for (const move of due) {
    // Its rooftop may have been given rates since it ended.
    await addCharge(ctx, move);
    await invoice(ctx, move);
    await changeMove(ctx, move, { settled: true });
  }
  return { move_ids: due.map((move) => move.id), more: due.length === BATCH };
}

/** A rooftop has an invoice for each payer and for each month in which moves ended. */
async function invoice(ctx: Context, move: MoveRow): Promise<void> {
  if (!await db(ctx).selectFrom("charges").select("id").where("move_id", "=", move.id).executeTakeFirst()) return;
  const { customer_id, third_party_payer } = move;
  const month = (move.delivery_successful ?? move.canceled_at)!.toISOString().slice(0, 7);
  const { id } = await db(ctx).insertInto("invoices").values({ customer_id, third_party_payer, month })
    .onConflict((clash) => clash.columns(["customer_id", "third_party_payer", "month"]).doUpdateSet({ month }))
    .returning("id").executeTakeFirstOrThrow();
  await db(ctx).updateTable("charges").set({ invoice_id: id }).where("move_id", "=", move.id).execute();
}
