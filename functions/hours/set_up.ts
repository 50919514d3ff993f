import type { Context } from "ndc-deno";
import { z } from "zod";
import { db } from "../database/db.ts";
import { date, id, oneOf, text, timeOfDay } from "../fields.ts";
import { locations } from "../places/collections.ts";
import type { Location } from "../places/types.ts";
import { invalid } from "../refusals.ts";
import { findRooftop } from "../rooftops/rooftops.ts";
import { chooseRooftop, visible } from "../tenancy.ts";
import { WEEKDAYS } from "./opening.ts";

const YEAR_MS = 366 * 24 * 3600_000;

/** `Mon` will do for `monday`. */
const weekday = z.string().trim().toLowerCase()
  .transform((typed) => WEEKDAYS.find((day) => typed.length > 2 && day.startsWith(typed.replace(/\.$/, ""))) ?? typed)
  .pipe(oneOf(WEEKDAYS));

const closure = z.object({ from: date, to: date.optional(), reason: text })
  .transform(({ from, to = from, reason }) => ({ from, to, reason }))
  .refine(
    ({ from, to }) => from <= to && Date.parse(to) - Date.parse(from) < YEAR_MS,
    { path: ["to"], message: "must be on the first day or within a year after it" },
  );

export const HoursRequest = z.object({
  rooftop: id.optional(),
  /** By default the rooftop's own address. */
  location_id: id.optional(),
  /** By the location's own clock. With none, it is open at all hours. */
  hours: z.array(z.object({ day: weekday, opens: timeOfDay, closes: timeOfDay })).max(50).default([]),
  /** By default true if there are hours. */
  closed_on_holidays: z.boolean().optional(),
  closures: z.array(closure).max(50).default([]),
});

/**
 * Replaces the hours and closures of a location. Moves that are already booked keep their times.
 * @roles dealer, dispatcher
 */
export async function setOpeningHours(
  { rooftop, location_id, hours, closed_on_holidays = hours.length > 0, closures }: z.infer<typeof HoursRequest>,
  ctx: Context,
): Promise<Location> {
  const target = location_id ?? (await findRooftop(ctx, chooseRooftop(ctx, rooftop))).location_id;
  const changed = await db(ctx).updateTable("locations").set({ schedule: { hours, closed_on_holidays, closures } })
    .where("id", "=", target).where(visible(ctx, "customer_id")).returning("customer_id").executeTakeFirst();
  if (!changed || (rooftop !== undefined && changed.customer_id !== rooftop)) {
    throw invalid("location_id", `There is no location ${target}`);
  }
  return await locations(ctx).where("id", "=", target).executeTakeFirstOrThrow();
}
