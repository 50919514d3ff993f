// Google's terms allow a place's id to be kept for good, but its coordinates only for 30 days.
import type { Context, Int } from "ndc-deno";
import { sql } from "ndc-deno/db";
import { db } from "../database/db.ts";
import type { LocationRow } from "../database/tables.ts";
import type { Point } from "./types.ts";
import { zipCentre } from "./zip_codes.ts";

/** The job is daily, so this leaves a day to spare. */
const KEPT_DAYS = 28;

/** Moves one location whose coordinates are due to the centre of its ZIP code. It says whether there was one. */
export async function expireCoordinates(ctx: Context): Promise<boolean> {
  const due = await db(ctx).selectFrom("locations").selectAll()
    .where("geocoded_at", "<", sql<Date>`now() - make_interval(days => ${KEPT_DAYS})`)
    .orderBy("geocoded_at").limit(1).forNoKeyUpdate().executeTakeFirst();
  if (!due) return false;
  const centre = await zipCentre(due.zip, due);
  await db(ctx).updateTable("locations").set({ ...centre, geocoded_at: null }).where("id", "=", due.id).execute();
  await replaceInEvents(ctx, due, centre);
  await replaceInAnswers(ctx, due, centre);
  return true;
}

async function replaceInEvents(ctx: Context, { id, customer_id }: LocationRow, to: Point): Promise<void> {
  const point = sql`jsonb_build_object('lat', ${to.latitude}::float8, 'lon', ${to.longitude}::float8)`;
  for (const end of ["pickup_location", "delivery_location"]) {
    const location = sql`data -> ${sql.lit(end)}`;
    await sql`
      update events set data = jsonb_set(data, array[${sql.lit(end)}], (${location}) || ${point})
      where customer_id = ${customer_id} and (${location} ->> 'location_id')::integer = ${id} and not ${location} @> ${point}
    `.execute(db(ctx));
  }
}

/** The answers that idempotency keys keep. Their column is `json`, in which SQL cannot replace a member. */
async function replaceInAnswers(ctx: Context, { id, customer_id, latitude }: LocationRow, to: Point): Promise<void> {
  const kept = await db(ctx).selectFrom("idempotency_keys").select(["key", "outcome"])
    .where("customer_id", "=", customer_id)
    .where(sql<boolean>`strpos(outcome::text, ${`"lat":${latitude}`}) > 0`).execute();
  const relocate = (_key: string, value: { location_id?: Int } | null): unknown =>
    value?.location_id === id ? { ...value, lat: to.latitude, lon: to.longitude } : value;
  for (const { key, outcome } of kept) {
    await db(ctx).updateTable("idempotency_keys").set({ outcome: JSON.parse(JSON.stringify(outcome, relocate)) })
      .where((eb) => eb.and({ customer_id, key })).execute();
  }
}
