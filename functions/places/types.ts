import type { Int } from "ndc-deno";
import type { Schedule } from "../hours/opening.ts";

/** `customer` is a place of the dealer's own business. */
export type LocationType =
  | "customer"
  | "consumer residential"
  | "consumer business";

export interface Point {
  latitude: number;
  longitude: number;
}

/** What a look-up knows of an address. */
export interface Found extends Point {
  place_key: string;
  place_id: string | null;
  address: string;
}

/** A place that a rooftop has used. */
export interface Location {
  id: Int;
  /** @references rooftops.id as dealer, inverse locations */
  customer_id: Int;
  name: string;
  nickname: string | null;
  /** The whole address on one line. */
  address: string;
  address_one: string;
  address_two: string | null;
  city: string;
  state: string;
  zip: string;
  latitude: number;
  longitude: number;
  /** Google's id, where Google found it. */
  place_id: string | null;
  /** Null outside every region. */
  region_id: Int | null;
  timezone: string;
  type: LocationType;
  active: boolean;
  /** Null if it is always open. */
  schedule: Schedule | null;
}

/** A pickup location paired with a delivery location. */
export interface Lane {
  id: Int;
  /** @references rooftops.id as dealer, inverse lanes */
  customer_id: Int;
  /** @references locations.id as pickup_location, inverse outbound_lanes */
  pickup_location_id: Int;
  /** @references locations.id as delivery_location, inverse inbound_lanes */
  delivery_location_id: Int;
  /** An estimate, from the straight line. */
  distance_miles: number;
}
