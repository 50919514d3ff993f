import type { Int } from "ndc-deno";
import type { ScenarioKey } from "./catalogue.ts";

/** The kinds of job that can be booked. */
export type RequestType = "one-way" | "round-trip" | "concierge" | "concierge-loaner";

/** A request type, or `internal` for the scenarios that only a dispatcher plans. */
export type Family = RequestType | "internal";

/** The kind of job that was ordered. */
export type UsecaseKey =
  | "one-way"
  | "round-trip"
  | "concierge-pu"
  | "concierge-ret"
  | "concierge-loaner-pu"
  | "concierge-loaner-ret"
  | "one-way-hangtag"
  | "concierge-hangtag"
  | "concierge-loaner-hangtag"
  | "one-way-shuttle"
  | "one-way-hangtag-shuttle";

/** Whether the consumer's car is brought in or taken home. */
export type CustomerAction = "pickup" | "return";

/** When the driver is given a ride: before the drives, after them, both or neither. */
export type Rides = "none" | "before" | "after" | "both";

/** Whose shuttle brings the driver back: the operator's, or the dealer's. */
export type Shuttle = "internal" | "customer";

/** In a drive the driver operates a vehicle; in a ride the driver is a passenger. */
export type MoveType = "drive" | "ride";

/** Whose car a concierge drive moves. */
export type ConsumerType = "customer" | "loaner";

/** What a leg is for. */
export type LegRole = "drive_a" | "drive_b" | "concierge" | "loaner" | "ride" | "shuttle" | "multi_stop";

/** Where a leg begins or ends, in the terms of its request. */
export type Endpoint =
  | "pickup"
  | "delivery"
  | "site_a"
  | "site_b"
  | "dealership"
  | "consumer"
  | "driver_base"
  | "lane_end"
  | "next_lane_start"
  | "first_stop"
  | "last_stop";

/** One move of a scenario. */
export interface Leg {
  /** Its position in the plan, from 0. */
  cardinality: Int;
  role: LegRole;
  move_type: MoveType;
  /** Null on the legs of an internal scenario. */
  usecase_key: UsecaseKey | null;
  from: Endpoint;
  to: Endpoint;
  /** Whether the leg collects a car at the consumer's address. */
  consumer_at_pickup: boolean;
  /** Null outside concierge work. */
  consumer_type: ConsumerType | null;
}

/** The ordered legs that make up one job. */
export interface Scenario {
  scenario_key: ScenarioKey;
  family: Family;
  /** Whether its two drives may run in either order. */
  flexible: boolean;
  legs: Leg[];
}

/** A kind of job, and the scenarios that it runs on. */
export interface Usecase {
  usecase_key: UsecaseKey;
  request_type: RequestType;
  description: string;
  /** Whether the job waits for a hangtag to be scanned. */
  hangtag: boolean;
  scenario_keys: ScenarioKey[];
}

/** What decides a job's scenario, beside its request type. */
export interface Selectors {
  /** Required for concierge work, and refused elsewhere. */
  customer_action?: CustomerAction;
  /** By default `after` for a one-way move, `none` for a round trip, and the ride that a concierge drive needs. */
  rides?: Rides;
  /** Round trips: the two drives may run in either order. */
  flexible?: boolean;
  /** One-way: another drive brings the driver back. */
  paired?: boolean;
  /** One-way: the driver rides out from a base and back to it. */
  triangle?: boolean;
  /** One-way: a shuttle brings the driver back. */
  shuttle?: Shuttle;
  /** The job starts when a hangtag is scanned. */
  hangtag?: boolean;
}

/** The scenario that a request runs on. */
export interface ScenarioPlan {
  scenario_key: ScenarioKey;
  usecase_key: UsecaseKey;
  legs: Leg[];
}
