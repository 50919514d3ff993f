import type { Int } from "ndc-deno";

/** A drive is `base` if another drive brings its driver home, and `stranded` if none does. */
export type RateClass = "stranded" | "base";

/** The price of distances from `distance_start` up to, but not at, `distance_end`. */
export interface MileageBand {
  class: RateClass;
  distance_start: number;
  /** Null if it has no end. */
  distance_end?: number;
  /** A rate is for the whole move, or `per` mile. */
  type: "flat" | "per";
  /** Dollars, for weight classes 1 to 6. */
  rates: number[];
}

export interface ChargeLine {
  name: string;
  amount: number;
  notes: string;
  mileage_band?: MileageBand;
  documents?: string[];
}

/** What a move costs, in dollars. */
export interface Charge {
  id: Int;
  /** Null until the move is settled. */
  invoice_id: Int | null;
  type: string;
  status: "pending" | "invoiced";
  disputed: boolean;
  dispute_reason: string | null;
  discount_amount: number;
  discount_reason: string | null;
  /** The lines, less the discount. */
  due_amount: number;
  paid_amount: number;
  balance_remaining: number;
  details: ChargeLine[];
}
