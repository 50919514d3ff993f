import type { Context, Int } from "ndc-deno";
import type { Select } from "ndc-deno/db";
import { z } from "zod";
import { db } from "../database/db.ts";
import { id, text } from "../fields.ts";
import { Address } from "../places/address.ts";
import { resolvePlace } from "../places/resolve.ts";
import { storeLocation } from "../places/store.ts";
import { invalid } from "../refusals.ts";
import { visible } from "../tenancy.ts";

/** One dealer account. */
export interface Rooftop {
  id: Int;
  name: string;
  /**
   * Its address, where drivers begin and end unless a booking says otherwise.
   * @references locations.id as location
   */
  location_id: Int;
  allows_triangle: boolean;
}

/**
 * The caller's rooftops.
 * @collection
 * @key id
 * @roles dealer, dispatcher, driver
 */
export function rooftops(ctx: Context): Select<Rooftop> {
  return db(ctx).selectFrom("rooftops").selectAll().where(visible(ctx, "id"));
}

export async function findRooftop(ctx: Context, id: Int): Promise<Rooftop> {
  const rooftop = await rooftops(ctx).where("id", "=", id).executeTakeFirst();
  if (!rooftop) throw invalid("rooftop", `There is no rooftop ${id}`);
  return rooftop;
}

export const NewRooftop = z.object({ name: text, location: Address, allows_triangle: z.boolean().default(false) });

/**
 * Adds a rooftop, with a standard workflowset. It has no rates until `createContract`.
 * @roles admin
 */
export async function createRooftop(
  { location, ...settings }: z.infer<typeof NewRooftop>,
  ctx: Context,
): Promise<Rooftop> {
  const place = await resolvePlace(ctx, location, "location");
  const { id } = await db(ctx).insertInto("rooftops").values(settings).returning("id").executeTakeFirstOrThrow();
  await db(ctx).insertInto("workflowsets").values({ customer_id: id, name: "Standard" }).execute();
  return await save(ctx, id, { location_id: (await storeLocation(ctx, id, place)).id });
}

export const RooftopChanges = z.object({
  rooftop: id,
  name: text.optional(),
  location: Address.optional(),
  allows_triangle: z.boolean().optional(),
});

/**
 * Changes what is given of a rooftop.
 * @roles admin
 */
export async function updateRooftop(
  { rooftop, location, ...settings }: z.infer<typeof RooftopChanges>,
  ctx: Context,
): Promise<Rooftop> {
  const place = location && await resolvePlace(ctx, location, "location");
  const old = await findRooftop(ctx, rooftop);
  const stored = place && await storeLocation(ctx, rooftop, place);
  const changes = { ...settings, location_id: stored?.id };
  return Object.values(changes).every((value) => value === undefined) ? old : await save(ctx, rooftop, changes);
}

function save(ctx: Context, id: Int, changes: Partial<Omit<Rooftop, "id">>): Promise<Rooftop> {
  return db(ctx).updateTable("rooftops").set(changes).where("id", "=", id).returningAll().executeTakeFirstOrThrow();
}
