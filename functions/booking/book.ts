import type { Context, Int } from "ndc-deno";
import { availability } from "../hours/opening.ts";
import { readDetails, withDates } from "../moves/details.ts";
import { insertJob, type NewMove } from "../moves/store.ts";
import type { MoveDetails } from "../moves/types.ts";
import { invalid } from "../refusals.ts";
import { findRooftop } from "../rooftops/rooftops.ts";
import { chooseWorkflowset } from "../rooftops/workflowsets.ts";
import { chooseScenario } from "../scenarios/choose.ts";
import type { ScenarioPlan } from "../scenarios/types.ts";
import { chooseRooftop } from "../tenancy.ts";
import { refuseDuplicates } from "./duplicates.ts";
import { once } from "./idempotency.ts";
import type { Drive, Order } from "./order.ts";
import { findStops, storeRoutes } from "./routes.ts";

/** Plans a job and stores its legs, all or none. */
export async function book(ctx: Context, { idempotency_key, ...order }: Order): Promise<MoveDetails[]> {
  const rooftop = chooseRooftop(ctx, order.rooftop);
  const work = (): Promise<MoveDetails[]> => store(ctx, rooftop, order);
  if (idempotency_key === undefined) return await work();
  return (await once(ctx, rooftop, idempotency_key, { ...order, rooftop }, work)).map(withDates);
}

async function store(ctx: Context, customer_id: Int, order: Order): Promise<MoveDetails[]> {
  const { type, customer_action, rides, flexible, paired, triangle, shuttle, hangtag } = order;
  const plan = chooseScenario(type, { customer_action, rides, flexible, paired, triangle, shuttle, hangtag });
  const stops = await findStops(ctx, order, plan);
  const rooftop = await findRooftop(ctx, customer_id);
  if (triangle && !rooftop.allows_triangle) {
    throw invalid("triangle", `triangle is not switched on for rooftop ${customer_id}`);
  }
  await refuseDuplicates(ctx, customer_id, order);

  const legs: NewMove[] = [];
  for (const { leg, from, to, lane_id } of await storeRoutes(ctx, rooftop, plan, stops)) {
    const drive = order.drives.find(({ role }) => role === leg.role);
    legs.push({
      customer_id,
      lane_id,
      cardinality: leg.cardinality,
      scenario_key: plan.scenario_key,
      usecase_key: plan.usecase_key,
      move_type: leg.move_type,
      class: hasDriveBack(plan) ? "base" : "stranded",
      consumer_at_pickup: leg.consumer_at_pickup ? 1 : 0,
      consumer_type: leg.consumer_type,
      consumer_name: drive && order.customer_name,
      consumer_phone: drive && order.customer_phone,
      third_party_payer: order.third_party_payer,
      pickup_name: from.name,
      delivery_name: to.name,
      ready_by: order.ready_by,
      ...await availability(from, order.ready_by),
      ...drive && await driveColumns(ctx, customer_id, drive),
    });
  }
  const rows = await insertJob(ctx, legs);
  return await readDetails(ctx, rows.map(({ id }) => id));
}

function hasDriveBack({ scenario_key, legs }: ScenarioPlan): boolean {
  return scenario_key === "base" || legs.filter((leg) => leg.move_type === "drive").length > 1;
}

async function driveColumns(ctx: Context, rooftop: Int, { field, body }: Drive): Promise<Partial<NewMove>> {
  const { vehicle, workflowset_id, pickup_location: _from, delivery_location: _to, ...columns } = body;
  return {
    ...columns,
    workflowset_id: await chooseWorkflowset(ctx, rooftop, workflowset_id, `${field}.workflowset_id`),
    vehicle_stock: vehicle?.stock,
    vehicle_vin: vehicle?.vin,
    vehicle_year: vehicle?.year,
    vehicle_make: vehicle?.make,
    vehicle_model: vehicle?.model,
    vehicle_color: vehicle?.color,
    manual_flag: vehicle?.manual,
    weight_class: vehicle?.weight_class,
  };
}
