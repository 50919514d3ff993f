import type { Context, Int } from "ndc-deno";
import { type Select, sql } from "ndc-deno/db";
import { db } from "../database/db.ts";
import { invalid } from "../refusals.ts";
import { visible } from "../tenancy.ts";
import type { Lane, Location } from "./types.ts";

/**
 * The places that the caller's rooftops have used.
 * @param search Text that the name, the nickname or the address must have, in any letter case.
 * @collection
 * @key id
 * @roles dealer, dispatcher, driver
 */
export function locations(ctx: Context, search?: string): Select<Location> {
  if (search?.includes("\0")) throw invalid("search", "search cannot have a NUL character");
  const all = db(ctx).selectFrom("locations").selectAll()
    .select(sql<Int | null>`region_at(latitude, longitude)`.as("region_id"))
    .where(visible(ctx, "customer_id"));
  if (!search) return all;
  return all.where(sql<boolean>`strpos(lower(concat_ws(' ', name, nickname, address)), lower(${search.trim()})) > 0`);
}

/**
 * The lanes of the caller's rooftops.
 * @collection
 * @key id
 * @roles dealer, dispatcher, driver
 */
export function lanes(ctx: Context): Select<Lane> {
  return db(ctx).selectFrom("lanes").selectAll().where(visible(ctx, "customer_id"));
}
