import type { Context, Int } from "ndc-deno";
import { z } from "zod";
import type { MoveRow } from "../database/tables.ts";
import { id, paragraph } from "../fields.ts";
import { addCharge } from "../pricing/charges.ts";
import { conflict } from "../refusals.ts";
import { cancellationOutcome, hasReached, isStopped } from "./rules.ts";
import { changeMove, lockJob } from "./store.ts";
import type { CancelStatus } from "./types.ts";

export interface Cancellation {
  /** @references moves.id as move */
  move_id: Int;
  cancel_status: CancelStatus;
}

export const CancelRequest = z.object({ move_id: id, cancel_reason: paragraph.optional() });

/**
 * Asks for a move to be cancelled. It goes on until a dispatcher decides. Asking again changes nothing.
 * @roles dealer, dispatcher
 */
export async function cancelMove(
  { move_id, cancel_reason }: z.infer<typeof CancelRequest>,
  ctx: Context,
): Promise<Cancellation> {
  const { move } = await lockJob(ctx, move_id, "move_id");
  if (move.cancel_status) return { move_id, cancel_status: move.cancel_status };
  await changeMove(ctx, move, {
    cancel_status: "pending",
    cancel_reason,
    cancel_requested_at: new Date(),
  });
  return { move_id, cancel_status: "pending" };
}

/**
 * Decides a pending cancellation by how far the move has come.
 * @roles dispatcher
 */
export async function resolveCancellation(move_id: Int, ctx: Context): Promise<Cancellation> {
  const { move, legs } = await lockJob(ctx, move_id, "move_id");
  if (move.cancel_status !== "pending") throw conflict("move_id", `No cancellation of move ${move_id} is pending`);
  const cancel_status = cancellationOutcome(move);
  if (cancel_status === "delivered") {
    await changeMove(ctx, move, { cancel_status });
  } else {
    const stopped = await stop(ctx, move, cancel_status, move.cancel_reason);
    if (cancel_status === "started") await addCharge(ctx, stopped);
    await stopNeedlessRides(ctx, legs.with(move.cardinality, stopped));
  }
  return { move_id, cancel_status };
}

async function stopNeedlessRides(ctx: Context, legs: readonly MoveRow[]): Promise<void> {
  const left = legs.filter((leg) => !isStopped(leg));
  if (left.some((leg) => leg.move_type === "drive")) return;
  for (const ride of left.filter((leg) => !hasReached(leg, "pickup started"))) {
    await stop(ctx, ride, "canceled", ride.cancel_reason ?? "No drive of its job remains");
  }
}

function stop(
  ctx: Context,
  move: MoveRow,
  cancel_status: "canceled" | "started",
  cancel_reason: string | null,
): Promise<MoveRow> {
  const active = cancel_status === "canceled" ? 0 : 1;
  return changeMove(ctx, move, { cancel_status, cancel_reason, active, canceled_at: new Date() });
}
