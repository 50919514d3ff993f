import type { Context } from "ndc-deno";
import { z } from "zod";
import { db } from "../database/db.ts";
import type { LocationRow, MoveRow } from "../database/tables.ts";
import { id, moment, optionalText, text, vin, year } from "../fields.ts";
import { availability } from "../hours/opening.ts";
import { conflict, invalid } from "../refusals.ts";
import { detailsOf } from "./details.ts";
import { hasReached, refuseIfStopped } from "./rules.ts";
import { changeMove, lockJob } from "./store.ts";
import type { MoveDetails } from "./types.ts";

export const MoveChanges = z.object({
  id,
  vehicle_year: year,
  vehicle_make: text.optional(),
  vehicle_model: text.optional(),
  vehicle_color: optionalText,
  vehicle_stock: optionalText,
  vehicle_vin: vin,
  ready_by: moment.optional(),
  reference_num: optionalText,
});

/**
 * Changes what is given of a move, until its pickup is complete. An empty string clears a value that is optional.
 * @roles dealer, dispatcher
 */
export async function updateMove({ id, ...changes }: z.infer<typeof MoveChanges>, ctx: Context): Promise<MoveDetails> {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined).map(([name]) => name);
  if (given.length === 0) {
    const names = Object.keys(MoveChanges.shape).filter((name) => name !== "id");
    throw invalid(names[0]!, `Give at least one of ${names.join(", ")}`, "field_missing");
  }
  const { move } = await lockJob(ctx, id);
  refuseIfStopped(move);
  if (hasReached(move, "pickup successful")) throw conflict("id", `Move ${id} has been picked up, so it cannot change`);
  const ofVehicle = given.find((name) => name.startsWith("vehicle_"));
  if (ofVehicle && move.move_type === "ride") throw invalid(ofVehicle, `Move ${id} is a ride, which has no vehicle`);
  const times = changes.ready_by && await availability(await pickupOf(ctx, move), changes.ready_by);
  await changeMove(ctx, move, { ...changes, ...times });
  return await detailsOf(ctx, id);
}

function pickupOf(ctx: Context, move: MoveRow): Promise<LocationRow> {
  return db(ctx).selectFrom("lanes").innerJoin("locations", "locations.id", "pickup_location_id")
    .selectAll("locations").where("lanes.id", "=", move.lane_id)
    .executeTakeFirstOrThrow();
}
