import type { Context, Int } from "ndc-deno";
import { sql } from "ndc-deno/db";
import { db, lock } from "../database/db.ts";
import { conflict, invalid } from "../refusals.ts";
import type { Order } from "./order.ts";
import type { MoveBody } from "./requests.ts";

const CHECKS = {
  reference_num: { path: "reference_num", read: (body: MoveBody) => body.reference_num },
  vehicle_stock: { path: "vehicle.stock", read: (body: MoveBody) => body.vehicle?.stock },
  vehicle_vin: { path: "vehicle.vin", read: (body: MoveBody) => body.vehicle?.vin },
};

/** Refuses a job whose `duplicate_check` finds a move of the rooftop in progress. */
export async function refuseDuplicates(ctx: Context, rooftop: Int, order: Order): Promise<void> {
  const column = order.duplicate_check;
  if (!column) return;
  const { path, read } = CHECKS[column];
  const values = order.drives.map(({ field, body }) => ({ field: `${field}.${path}`, value: read(body) }));
  if (values.every(({ value }) => !value)) {
    throw invalid(values[0]!.field, `duplicate_check is ${column}, so give ${values[0]!.field}`, "field_missing");
  }
  // The lock is held until the moves are committed, so a request that races with this one finds them.
  await lock(ctx, "duplicate check", rooftop);
  for (const { field, value } of values.filter(({ value }) => value)) {
    const twin = await db(ctx).selectFrom("moves").select("id")
      .where("customer_id", "=", rooftop).where("delivery_successful", "is", null).where("canceled_at", "is", null)
      .where(sql<boolean>`upper(${sql.ref(column)}) = upper(${value})`).limit(1)
      .executeTakeFirst();
    if (twin) throw conflict(field, `Move ${twin.id} is in progress with the ${column} "${value}"`, "move_duplication");
  }
}
