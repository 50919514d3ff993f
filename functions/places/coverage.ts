import type { Context, Int } from "ndc-deno";
import { type RawBuilder, sql } from "ndc-deno/db";
import { z } from "zod";
import { db } from "../database/db.ts";
import { coordinates, text } from "../fields.ts";
import { invalid } from "../refusals.ts";
import { roadMiles } from "./distance.ts";
import type { Found, Point } from "./types.ts";

/** Whether a move can be served. */
export interface Eligibility {
  eligible: boolean;
  /** `outside_region` if it cannot. */
  code: string | null;
  pickup_region_id: Int | null;
  delivery_region_id: Int | null;
  distance_miles: number;
  distance_estimated: boolean;
}

/** A circle in which moves are served. */
export interface Region extends Point {
  id: Int;
  name: string;
  radius_miles: number;
}

export const EligibilityRequest = z.object({
  pickup_location: coordinates,
  delivery_location: coordinates,
  /** The distance by road, if it is known. */
  drive_miles: z.number().min(0).optional(),
});

/**
 * Says whether a move can be served, which takes one end inside a region.
 * @pure
 * @roles dealer, dispatcher
 */
export async function confirmMoveEligibility(
  { pickup_location, delivery_location, drive_miles }: z.infer<typeof EligibilityRequest>,
  ctx: Context,
): Promise<Eligibility> {
  const regionAt = (at: Point): RawBuilder<Int | null> => sql`region_at(${at.latitude}, ${at.longitude})`;
  const { miles, ...regions } = await db(ctx).selectNoFrom([
    regionAt(pickup_location).as("pickup_region_id"),
    regionAt(delivery_location).as("delivery_region_id"),
    roadMiles(pickup_location, delivery_location).as("miles"),
  ]).executeTakeFirstOrThrow();
  const eligible = regions.pickup_region_id !== null || regions.delivery_region_id !== null;
  return {
    eligible,
    code: eligible ? null : "outside_region",
    ...regions,
    distance_miles: drive_miles ?? miles,
    distance_estimated: drive_miles === undefined,
  };
}

/** A place that a request names in the argument `field`. */
export interface End {
  field: string;
  place: Found;
}

/** Refuses a move that goes nowhere or cannot be served, and gives the miles of any other. */
export async function coveredMiles(ctx: Context, from: End, to: End): Promise<number> {
  if (from.place.place_key === to.place.place_key) {
    throw invalid(to.field, `${to.field} is the same place as ${from.field}`);
  }
  const answer = await confirmMoveEligibility({ pickup_location: from.place, delivery_location: to.place }, ctx);
  if (answer.eligible) return answer.distance_miles;
  throw invalid(from.field, `${from.field}: neither end of the move is in a region that is served`, "outside_region");
}

export const RegionRequest = coordinates.safeExtend({ name: text, radius_miles: z.number().min(0) });

/**
 * Adds a region, or changes the one of that name.
 * @roles admin
 */
export async function saveRegion({ ...region }: z.infer<typeof RegionRequest>, ctx: Context): Promise<Region> {
  return await db(ctx).insertInto("regions").values(region)
    .onConflict((clash) => clash.column("name").doUpdateSet(region))
    .returningAll().executeTakeFirstOrThrow();
}
