import type { Context } from "ndc-deno";
import { z } from "zod";
import { id, moment, oneOf, whole } from "../fields.ts";
import { Address } from "../places/address.ts";
import { coveredMiles, type End } from "../places/coverage.ts";
import { resolvePlace } from "../places/resolve.ts";
import { conflict } from "../refusals.ts";
import { findRooftop } from "../rooftops/rooftops.ts";
import { chooseWorkflowset } from "../rooftops/workflowsets.ts";
import { chooseRooftop } from "../tenancy.ts";
import { transportLine } from "./rates.ts";
import type { ChargeLine } from "./types.ts";

/** What one drive would cost, in dollars. */
export interface Quote {
  amount: number;
  distance_miles: number;
  /** The distance comes from the straight line, not from a route. */
  distance_estimated: boolean;
  details: ChargeLine[];
}

export const QuoteRequest = z.object({
  pickup_location: Address,
  delivery_location: Address,
  rooftop: id.optional(),
  /** By default now. */
  ready_by_time_utc: moment.optional(),
  /** `stranded`, the default, or `base` if another drive brings the driver home. */
  class: oneOf(["stranded", "base"]).default("stranded"),
  weight_class: whole(1, 6).default(1),
  workflowset_id: id.optional(),
});

/**
 * Prices one drive, and stores nothing.
 * @pure
 * @roles dealer, dispatcher
 */
export async function quoteMove({ ...request }: z.infer<typeof QuoteRequest>, ctx: Context): Promise<Quote> {
  const { id: customer_id } = await findRooftop(ctx, chooseRooftop(ctx, request.rooftop));
  const workflowset_id = await chooseWorkflowset(ctx, customer_id, request.workflowset_id, "workflowset_id");
  const end = async (field: "pickup_location" | "delivery_location"): Promise<End> => (
    { field, place: await resolvePlace(ctx, request[field], field) }
  );
  const miles = await coveredMiles(ctx, await end("pickup_location"), await end("delivery_location"));
  const ready_by = request.ready_by_time_utc ?? new Date();
  const line = await transportLine(ctx, { ...request, customer_id, workflowset_id, ready_by }, miles);
  if (!line) {
    const message = `Rooftop ${customer_id} has no ${request.class} rate for ${miles} miles on that day`;
    throw conflict("rooftop", message, "field_invalid");
  }
  return { amount: line.amount, distance_miles: miles, distance_estimated: true, details: [line] };
}
