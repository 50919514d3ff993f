// Each of these waits for a transaction that is inserting the same row. To store several, go in a fixed order.
import type { Context, Int } from "ndc-deno";
import { db } from "../database/db.ts";
import type { LocationRow } from "../database/tables.ts";
import { roadMiles } from "./distance.ts";
import type { Place } from "./resolve.ts";

/** The rooftop's location at a place, which is added if it is new. */
export async function storeLocation(ctx: Context, customer_id: Int, place: Place): Promise<LocationRow> {
  const geocoded_at = place.place_id === null ? null : new Date();
  const known = db(ctx).selectFrom("locations").selectAll()
    .where("customer_id", "=", customer_id).where("place_key", "=", place.place_key);
  const added = db(ctx).insertInto("locations").values({
    ...place,
    customer_id,
    geocoded_at,
    type: place.type ?? "customer",
  })
    .onConflict((clash) => clash.doNothing()).returningAll();
  const stored = await known.executeTakeFirst() ?? await added.executeTakeFirst() ??
    await known.executeTakeFirstOrThrow();
  if (!geocoded_at || stored.geocoded_at) return stored;
  // Its coordinates had expired, and Google has just given them again.
  return await db(ctx).updateTable("locations").set({
    latitude: place.latitude,
    longitude: place.longitude,
    geocoded_at,
  })
    .where("id", "=", stored.id).returningAll().executeTakeFirstOrThrow();
}

/** The id of the lane between two locations, which is added if it is new. */
export async function storeLane(ctx: Context, from: LocationRow, to: LocationRow): Promise<Int> {
  const ends = { pickup_location_id: from.id, delivery_location_id: to.id };
  const known = db(ctx).selectFrom("lanes").select("id").where((eb) => eb.and(ends));
  const added = db(ctx).insertInto("lanes")
    .values({ ...ends, customer_id: from.customer_id, distance_miles: roadMiles(from, to) })
    .onConflict((clash) => clash.doNothing()).returning("id");
  return (await known.executeTakeFirst() ?? await added.executeTakeFirst() ?? await known.executeTakeFirstOrThrow()).id;
}
