import type { Context } from "ndc-deno";
import { z } from "zod";
import { db } from "../database/db.ts";
import type { MoveRow } from "../database/tables.ts";
import { id, text } from "../fields.ts";
import { detailsOf } from "../moves/details.ts";
import { lockJob } from "../moves/store.ts";
import type { MoveDetails } from "../moves/types.ts";
import { conflict, invalid } from "../refusals.ts";
import { toCents, transportLine } from "./rates.ts";

/** What is paid of a drive that was stopped on the way. */
const PARTIAL_SHARE = 0.5;

/** Charges for a drive that has ended, unless it has a charge or no rate. The price of a drive covers its rides. */
export async function addCharge(ctx: Context, move: MoveRow): Promise<void> {
  if (move.move_type === "ride") return;
  const lane = await db(ctx).selectFrom("lanes").select("distance_miles").where("id", "=", move.lane_id)
    .executeTakeFirstOrThrow();
  const full = await transportLine(ctx, move, lane.distance_miles);
  if (!full) return ctx.log.warn("A drive has no rate to be charged by", { move_id: move.id });
  const line = move.cancel_status === "started"
    ? { ...full, amount: toCents(full.amount * PARTIAL_SHARE), notes: `${full.notes}, cancelled on the way` }
    : full;
  await db(ctx).insertInto("charges").values({ move_id: move.id, amount: line.amount, details: JSON.stringify([line]) })
    .onConflict((clash) => clash.doNothing()).execute();
}

export const Discount = z.object({ id, discount_amount: z.number().min(0), discount_reason: text });

/**
 * Sets the discount on a move's charge, until the move is settled.
 * @roles dispatcher
 */
export async function discountCharge(
  { id, ...discount }: z.infer<typeof Discount>,
  ctx: Context,
): Promise<MoveDetails> {
  await lockJob(ctx, id);
  const { move, charge } = await detailsOf(ctx, id);
  if (!charge) throw conflict("id", `Move ${id} has no charge yet`);
  if (move.settled) throw conflict("id", `Move ${id} is settled, so its charge is final`);
  const most = toCents(charge.due_amount + charge.discount_amount);
  if (discount.discount_amount > most) throw invalid("discount_amount", `discount_amount cannot be above ${most}`);
  await db(ctx).updateTable("charges").set(discount).where("move_id", "=", id).execute();
  return await detailsOf(ctx, id);
}
