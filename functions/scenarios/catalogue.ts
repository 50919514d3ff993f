import type { Endpoint, Family, Leg, LegRole, Scenario, UsecaseKey } from "./types.ts";

type Step = readonly [role: LegRole, from: Endpoint, to: Endpoint];

interface Entry {
  readonly family: Family;
  readonly usecase: UsecaseKey | null;
  readonly steps: readonly Step[];
}

const entry = (family: Family, usecase: UsecaseKey | null) => (...steps: Step[]): Entry => ({ family, usecase, steps });
const oneWay = entry("one-way", "one-way");
const roundTrip = entry("round-trip", "round-trip");
const bringIn = entry("concierge", "concierge-pu");
const takeHome = entry("concierge", "concierge-ret");
const lend = entry("concierge-loaner", "concierge-loaner-pu");
const takeBack = entry("concierge-loaner", "concierge-loaner-ret");
const internal = entry("internal", null);

const CAR_IN: Step = ["concierge", "consumer", "dealership"];
const CAR_HOME: Step = ["concierge", "dealership", "consumer"];
const DRIVE: Step = ["drive_a", "pickup", "delivery"];
const RIDE_BACK: Step = ["ride", "delivery", "pickup"];
const FROM_BASE: Step[] = [["ride", "driver_base", "pickup"], DRIVE, ["ride", "delivery", "driver_base"]];
const SWAP: Step[] = [["drive_a", "site_a", "site_b"], ["drive_b", "site_b", "site_a"]];
const RIDE_OUT: Step = ["ride", "driver_base", "site_a"];
const RIDE_HOME: Step = ["ride", "site_a", "driver_base"];
const ROUTE: Step = ["multi_stop", "first_stop", "last_stop"];

const ENTRIES = {
  "concierge-pu": bringIn(["ride", "dealership", "consumer"], CAR_IN),
  "concierge-pu-no-rideshare": bringIn(CAR_IN),
  "concierge-ret": takeHome(CAR_HOME, ["ride", "consumer", "dealership"]),
  "concierge-ret-no-rideshare": takeHome(CAR_HOME),
  "concierge-loaner-pu": lend(["loaner", "dealership", "consumer"], CAR_IN),
  "concierge-loaner-ret": takeBack(CAR_HOME, ["loaner", "consumer", "dealership"]),
  "base": oneWay(DRIVE),
  "stranded-no-rideshare": oneWay(DRIVE),
  "stranded-rideshare-before": oneWay(RIDE_BACK, DRIVE),
  "stranded-rideshare-after": oneWay(DRIVE, RIDE_BACK),
  "stranded-rideshare-both": oneWay(...FROM_BASE),
  "stranded-shuttle-after": oneWay(DRIVE, ["shuttle", "delivery", "pickup"]),
  "triangle": oneWay(...FROM_BASE),
  "round-trip": roundTrip(...SWAP),
  "round-trip-rideshare-before": roundTrip(RIDE_OUT, ...SWAP),
  "round-trip-rideshare-after": roundTrip(...SWAP, RIDE_HOME),
  "round-trip-rideshare-both": roundTrip(RIDE_OUT, ...SWAP, RIDE_HOME),
  "round-trip-flex": roundTrip(...SWAP),
  "round-trip-flex-rideshare-before": roundTrip(RIDE_OUT, ...SWAP),
  "round-trip-flex-rideshare-after": roundTrip(...SWAP, RIDE_HOME),
  "round-trip-flex-rideshare-both": roundTrip(RIDE_OUT, ...SWAP, RIDE_HOME),
  "shuttle-linker": internal(["drive_a", "lane_end", "next_lane_start"]),
  "shuttle-drive": internal(...SWAP),
  "shuttle-run": internal(ROUTE),
  "mobile-service-run": internal(ROUTE),
  "parts-delivery-route": internal(ROUTE),
};

/** The name of a plan of legs. */
export type ScenarioKey = keyof typeof ENTRIES;

/** A hangtag or dealer-shuttle job has the same legs under its own `usecase`. */
export function legsOf(key: ScenarioKey, usecase: UsecaseKey | null = ENTRIES[key].usecase): Leg[] {
  return ENTRIES[key].steps.map(([role, from, to], cardinality): Leg => {
    const isRide = role === "ride" || role === "shuttle";
    return {
      cardinality,
      role,
      move_type: isRide ? "ride" : "drive",
      usecase_key: usecase,
      from,
      to,
      consumer_at_pickup: !isRide && from === "consumer",
      consumer_type: role === "concierge" ? "customer" : role === "loaner" ? "loaner" : null,
    };
  });
}

export const SCENARIOS: readonly Scenario[] = (Object.keys(ENTRIES) as ScenarioKey[]).map((key) => ({
  scenario_key: key,
  family: ENTRIES[key].family,
  flexible: key.startsWith("round-trip-flex"),
  legs: legsOf(key),
}));
