import type { Context, Int } from "ndc-deno";
import { z } from "zod";
import { answers, id, oneOf, text } from "../fields.ts";
import { addCharge } from "../pricing/charges.ts";
import { conflict } from "../refusals.ts";
import { detailsOf } from "./details.ts";
import { checkStep, hasReached, isStopped, needsHangtag, refuseIfStopped } from "./rules.ts";
import { changeMove, lockJob } from "./store.ts";
import { type MoveDetails, STEPS } from "./types.ts";

export const Assignment = z.object({
  id,
  driver_name: text,
  driver_id: id.optional(),
  /** To change drivers before the pickup starts: the name of the one who has the move. */
  replaces: text.optional(),
});

/**
 * Gives a move to a driver, which makes it `dispatched`.
 * @roles dispatcher
 */
export async function assignDriver(
  { id, driver_name, driver_id, replaces }: z.infer<typeof Assignment>,
  ctx: Context,
): Promise<MoveDetails> {
  const { move } = await lockJob(ctx, id);
  refuseIfStopped(move);
  if (hasReached(move, "pickup started")) throw conflict("id", `Move ${id} has started, so it keeps its driver`);
  if (move.driver_name !== null && move.driver_name.toLowerCase() !== replaces?.toLowerCase()) {
    throw conflict("driver_name", `${move.driver_name} has move ${id}; to change drivers, give that name in replaces`);
  }
  await changeMove(ctx, move, { status: "dispatched", driver_name, driver_id: driver_id ?? null });
  return await detailsOf(ctx, id);
}

export const Progress = z.object({
  id,
  /** The next step, from `pickup started` to `delivery successful`. */
  status: oneOf(STEPS),
  /** Answers to add to those of the pickup or the delivery, whichever the step belongs to. */
  workflow_data: answers.optional(),
  /** Addresses of photos to add to that end. */
  photos: z.array(z.url({ protocol: /^https?$/, normalize: true }).max(2000)).max(50).default([]),
});

/**
 * Takes a move one step forward, and notes the time.
 * @roles dispatcher, driver
 */
export async function advanceMove(
  { id, status, workflow_data, photos }: z.infer<typeof Progress>,
  ctx: Context,
): Promise<MoveDetails> {
  const job = await lockJob(ctx, id);
  checkStep(job, status);
  const end = status.startsWith("pickup") ? "pickup" : "delivery";
  const move = await changeMove(ctx, job.move, {
    status,
    // Each step has a column of its name.
    [status.replace(" ", "_")]: new Date(),
    [`${end}_photos`]: [...job.move[`${end}_photos`], ...photos],
    [`${end}_workflow_data`]: workflow_data && { ...job.move[`${end}_workflow_data`], ...workflow_data },
  });
  if (status === "delivery successful") await addCharge(ctx, move);
  return await detailsOf(ctx, id);
}

/**
 * Says that the car of a hangtag job is ready, so that its legs may start. A second scan changes nothing.
 * @param id Any move of the job.
 * @roles dealer, dispatcher, driver
 */
export async function scanHangtag(id: Int, ctx: Context): Promise<MoveDetails> {
  const { move, legs } = await lockJob(ctx, id);
  if (!needsHangtag(move)) throw conflict("id", `Move ${id} was booked without a hangtag`);
  refuseIfStopped(move);
  const hangtag_scanned_at = new Date();
  for (const leg of legs) {
    if (!leg.hangtag_scanned_at && !isStopped(leg)) await changeMove(ctx, leg, { hangtag_scanned_at });
  }
  return await detailsOf(ctx, id);
}
