// From the addresses of a request to the locations and the lane of each leg.
import type { Context, Int } from "ndc-deno";
import { db } from "../database/db.ts";
import type { LocationRow } from "../database/tables.ts";
import type { Address } from "../places/address.ts";
import { coveredMiles } from "../places/coverage.ts";
import { type Place, resolvePlace } from "../places/resolve.ts";
import { storeLane, storeLocation } from "../places/store.ts";
import type { Rooftop } from "../rooftops/rooftops.ts";
import type { Endpoint, Leg, ScenarioPlan } from "../scenarios/types.ts";
import type { Order } from "./order.ts";

/** A place that a request names, in the argument `field`. */
interface Stop {
  endpoint: Endpoint;
  field: string;
  place: Place;
}

interface Route {
  leg: Leg;
  from: LocationRow;
  to: LocationRow;
  lane_id: Int;
}

/** The two places that a job's vehicles go between, and then the driver's base if one is given. */
export async function findStops(ctx: Context, order: Order, plan: ScenarioPlan): Promise<Stop[]> {
  const stops: Stop[] = [];
  const add = async (endpoint: Endpoint, field: string, address: Address | undefined): Promise<void> => {
    if (!address) return;
    const type = address.type ?? (endpoint === "consumer" ? "consumer residential" : "customer");
    stops.push({ endpoint, field, place: await resolvePlace(ctx, { ...address, type }, field) });
  };
  for (const { role, field, body } of order.drives) {
    const { from, to } = plan.legs.find((leg) => leg.role === role)!;
    await add(from, `${field}.pickup_location`, body.pickup_location);
    await add(to, `${field}.delivery_location`, body.delivery_location);
  }
  await add("driver_base", "driver_base", order.driver_base);
  await coveredMiles(ctx, stops[0]!, stops[1]!);
  return stops;
}

/** Rows are stored in a fixed order, so that two bookings between the same new places cannot wait for each other. */
export async function storeRoutes(ctx: Context, rooftop: Rooftop, plan: ScenarioPlan, stops: Stop[]): Promise<Route[]> {
  const at = new Map<Endpoint, LocationRow>();
  for (const { endpoint, place } of stops.toSorted((a, b) => a.place.place_key < b.place.place_key ? -1 : 1)) {
    at.set(endpoint, { ...await storeLocation(ctx, rooftop.id, place), name: place.name });
  }
  if (!at.has("driver_base") && plan.legs.some(({ from, to }) => [from, to].includes("driver_base"))) {
    const home = db(ctx).selectFrom("locations").selectAll().where("id", "=", rooftop.location_id);
    at.set("driver_base", await home.executeTakeFirstOrThrow());
  }
  const ends = plan.legs.map((leg) => ({ leg, from: at.get(leg.from)!, to: at.get(leg.to)! }));
  const routes: Route[] = [];
  for (const { leg, from, to } of ends.sort((a, b) => a.from.id - b.from.id || a.to.id - b.to.id)) {
    routes[leg.cardinality] = { leg, from, to, lane_id: await storeLane(ctx, from, to) };
  }
  return routes;
}
