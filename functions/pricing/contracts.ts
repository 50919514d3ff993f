import type { Context, Int, IsoDate } from "ndc-deno";
import { z } from "zod";
import { db } from "../database/db.ts";
import { date, id, oneOf } from "../fields.ts";
import { invalid } from "../refusals.ts";
import { findRooftop } from "../rooftops/rooftops.ts";
import { chooseRooftop } from "../tenancy.ts";
import type { MileageBand } from "./types.ts";

/** A rooftop's prices between two days, both included. */
export interface Contract {
  id: Int;
  customer_id: Int;
  starts_on: IsoDate;
  ends_on: IsoDate | null;
  bands: MileageBand[];
}

const band = z.object({
  class: oneOf(["stranded", "base"]),
  distance_start: z.number().min(0),
  distance_end: z.number().optional(),
  type: oneOf(["flat", "per"]),
  rates: z.array(z.number().min(0).max(100_000)).length(6, "must have a rate for each of the weight classes 1 to 6"),
}).refine(
  ({ distance_start, distance_end = Infinity }) => distance_end > distance_start,
  { path: ["distance_end"], message: "must be above distance_start" },
);

export const NewContract = z.object({
  rooftop: id.optional(),
  starts_on: date,
  ends_on: date.optional(),
  bands: z.array(band).min(1).max(200),
}).refine(({ starts_on, ends_on = starts_on }) => ends_on >= starts_on, {
  path: ["ends_on"],
  message: "cannot be before starts_on",
});

/**
 * Gives a rooftop rates. Where contracts overlap, the one that starts later holds.
 * @roles admin
 */
export async function createContract(
  { rooftop, bands, ...dates }: z.infer<typeof NewContract>,
  ctx: Context,
): Promise<Contract> {
  const clash = bands.findIndex((band, i) => bands.slice(0, i).some((earlier) => overlap(band, earlier)));
  if (clash >= 0) throw invalid(`bands[${clash}]`, `bands[${clash}] overlaps an earlier band of its class`);
  const { id: customer_id } = await findRooftop(ctx, chooseRooftop(ctx, rooftop));
  return await db(ctx).insertInto("contracts").values({ ...dates, customer_id, bands: JSON.stringify(bands) })
    .returningAll().executeTakeFirstOrThrow();
}

function overlap(a: MileageBand, b: MileageBand): boolean {
  const startsInTime = (one: MileageBand, other: MileageBand): boolean =>
    one.distance_start < (other.distance_end ?? Infinity);
  return a.class === b.class && startsInTime(a, b) && startsInTime(b, a);
}
