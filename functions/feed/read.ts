import type { Context } from "ndc-deno";
import type { Select } from "ndc-deno/db";
import { db } from "../database/db.ts";
import { visible } from "../tenancy.ts";
import type { MoveEvent } from "./types.ts";

/**
 * What has happened to the moves of the caller's rooftops. To catch up, order by `id` and ask for those above the last
 * that you have.
 * @collection
 * @key id
 * @roles dealer, dispatcher
 */
export function events(ctx: Context): Select<MoveEvent> {
  return db(ctx).selectFrom("events").where(visible(ctx, "customer_id"))
    .select(["id", "name", "move_id", "customer_id as rooftop", "occurred_at", "data"]);
}
