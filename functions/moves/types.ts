import type { Int } from "ndc-deno";
import type { Charge } from "../pricing/types.ts";
import type { ScenarioKey } from "../scenarios/catalogue.ts";
import type { ConsumerType, MoveType, UsecaseKey } from "../scenarios/types.ts";

/** The steps of a move, in order. */
export const STEPS = [
  "dispatched",
  "pickup started",
  "pickup arrived",
  "pickup successful",
  "delivery started",
  "delivery arrived",
  "delivery successful",
] as const;

/** How far a move has come. */
export type Status = typeof STEPS[number];

/** After `pending`: `canceled` if it was stopped in time, `started` if on the way, `delivered` if it was too late. */
export type CancelStatus =
  | "not cancelled"
  | "pending"
  | "canceled"
  | "started"
  | "delivered";

/** Free-form answers of a workflow. */
export type Answers = Record<string, unknown>;

/** Everything about one move. */
export interface MoveDetails {
  /** The time that was asked for. */
  ready_by_time_utc: Date;
  /** The first moment, from then on, when the pickup location is open. */
  earliest_available_time: Date;
  /** The holiday or closure that put it off. */
  message: string | null;
  move: Move;
  pickup_location: ResolvedLocation;
  delivery_location: ResolvedLocation;
  pickup_photos: string[];
  delivery_photos: string[];
  /** Null until a drive has ended, and for a driver. */
  charge: Charge | null;
}

/** One leg for one driver. */
export interface Move {
  id: Int;
  move_uri: string;
  lane_uri: string;
  /** @references lanes.id as lane, inverse moves */
  lane_id: Int;
  /** Null until it has a driver. */
  status: Status | null;
  cancel_status: CancelStatus;
  cancel_reason: string | null;
  /** @references rooftops.id as dealer, inverse moves */
  rooftop: Int;
  /** Whether its charge is final, which it is seven days after its end. */
  settled: boolean;
  move_type: MoveType;
  ready_by: Date;
  hangtag_scanned_at: Date | null;
  pickup_started: Date | null;
  pickup_arrived: Date | null;
  pickup_successful: Date | null;
  delivery_started: Date | null;
  delivery_arrived: Date | null;
  delivery_successful: Date | null;
  /** Null until the pickup starts. */
  tracking_link: string | null;
  move_details_url: string;
  driver_name: string | null;
  /** @references workflowsets.id as workflows */
  workflowset: Int | null;
  pickup_workflow_data: Answers | null;
  delivery_workflow_data: Answers | null;
  usecase_key: UsecaseKey;
  /** @references scenarios.scenario_key as scenario, inverse moves */
  scenario_key: ScenarioKey;
  /** Whether it collects a car at the consumer's address. */
  consumer_at_pickup: boolean;
  consumer_name: string | null;
  consumer_phone: string | null;
  parent_scenario: ParentScenario;
  /** The caller's own reference, such as a repair order. */
  reference_num: string | null;
  /** Whom the driver asks for. */
  dealer_contact: string | null;
  special_instructions: string | null;
  /** An estimate, from the straight line. */
  distance_miles: number | null;
  /** Null on a ride. */
  vehicle: Vehicle | null;
}

/** Any of it may be unknown of a loaner. */
export interface Vehicle {
  stock: string | null;
  vin: string | null;
  year: string | null;
  make: string | null;
  model: string | null;
  color: string | null;
  /** Whether its gearbox is manual. */
  manual: boolean | null;
}

/** The job that a move is a leg of. */
export interface ParentScenario {
  scenario_key: ScenarioKey;
  /** This move's position, from 0. */
  cardinality: Int;
  /** All legs, in the order of the plan. */
  moves: ScenarioMove[];
}

export interface ScenarioMove {
  cardinality: Int;
  id: Int;
  move_type: MoveType;
  usecase_key: UsecaseKey;
  /** When its pickup started. */
  pickup_time: Date | null;
  consumer_at_pickup: boolean;
  consumer_type: ConsumerType | null;
}

/** One end of a move. */
export interface ResolvedLocation {
  name: string;
  lat: number;
  lon: number;
  /** Null unless Google Places found it. */
  google_place_id: string | null;
  /** @references locations.id as location */
  location_id: Int;
  full_address: string;
}
