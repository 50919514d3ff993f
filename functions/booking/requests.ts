import { z } from "zod";
import * as field from "../fields.ts";
import { Address } from "../places/address.ts";

const vehicle = z.object({
  make: field.text,
  model: field.text,
  /** Whether its gearbox is manual. */
  manual: z.boolean(),
  stock: field.optionalText,
  vin: field.vin,
  year: field.year,
  color: field.optionalText,
  /** From 1, the default, to 6. It chooses the rate. */
  weight_class: field.whole(1, 6).optional(),
});

/** A move that is delivered to where the other move of its job is picked up. */
const exchangedMove = z.object({
  vehicle,
  /** Required. It is nullable so that its absence can have a code of its own. */
  pickup_location: Address.optional().transform((address, check) =>
    address ?? field.refuse(check, "is required", "pickup_location_required")
  ),
  /** Your own reference, such as a repair order. */
  reference_num: field.optionalText,
  /** Whom the driver asks for. */
  dealer_contact: field.optionalText,
  special_instructions: field.paragraph.optional(),
  /** By default the rooftop's first. */
  workflowset_id: field.id.optional(),
  pickup_workflow_data: field.answers.optional(),
  delivery_workflow_data: field.answers.optional(),
  sla_id: field.id.optional(),
  config: z.object({ hide_service_location: z.boolean().optional() }).optional(),
});

const wholeMove = exchangedMove.extend({ delivery_location: Address });
const loanerMove = exchangedMove.extend({
  vehicle: vehicle.extend({ make: field.optionalText, model: field.optionalText, manual: z.boolean().optional() })
    .optional(),
});

export type MoveBody = z.infer<typeof loanerMove> & {
  delivery_location?: Address;
};

const request = z.object({
  /** Needed only by a caller who has several. */
  rooftop: field.id.optional(),
  /** Bills this payer's invoice in place of the rooftop's. */
  third_party_payer: field.id.optional(),
  /** `reference_num`, `vehicle_stock` or `vehicle_vin`: refuses the job if a move in progress has the same. */
  duplicate_check: field.oneOf(["reference_num", "vehicle_stock", "vehicle_vin"]).optional(),
  /** A request that repeats a key gets the first answer again. */
  idempotency_key: field.text.optional(),
  /** `none`, `before`, `after` or `both`: when the driver is given a ride. */
  rides: field.oneOf(["none", "before", "after", "both"]).optional(),
  /** The job waits for `scanHangtag`. */
  hangtag: z.boolean().optional(),
  /** Round trips: the two drives may run in either order. */
  flexible: z.boolean().optional(),
  /** One-way: another drive brings the driver back. */
  paired: z.boolean().optional(),
  /** One-way: the driver rides out from a base and back to it. The rooftop must allow it. */
  triangle: z.boolean().optional(),
  /** One-way: an `internal` shuttle, or the dealer's (`customer`), brings the driver back. */
  shuttle: field.oneOf(["internal", "customer"]).optional(),
});

export type Request = z.infer<typeof request>;

const dealerRequest = request.extend({
  /** `2030-01-31 09:30:00` or `2030-01-31T09:30:00Z`. */
  ready_by_time_utc: field.moment,
  /** Where rides begin and end. By default the rooftop's address. */
  driver_base: Address.optional(),
});

const consumerRequest = request.extend({
  /** `2030-01-31 09:30:00` or `2030-01-31T09:30:00Z`. */
  appointment_time_utc: field.moment,
  customer_name: field.text,
  customer_phone: field.phone,
  /** `pickup` brings the consumer's car in, and `return` takes it home. */
  customer_action: field.oneOf(["pickup", "return"]),
});

export const OneWayRequest = dealerRequest.extend({ move: wholeMove });
export const RoundTripRequest = dealerRequest.extend({ move_one: exchangedMove, move_two: exchangedMove });
export const ConciergeRequest = consumerRequest.extend({ customer_move: wholeMove });
export const LoanerRequest = consumerRequest.extend({ customer_move: exchangedMove, loaner_move: loanerMove });
