import type { Context } from "ndc-deno";
import { type RawBuilder, type Select, sql } from "ndc-deno/db";
import { db } from "../database/db.ts";
import { urlSetting } from "../settings.ts";
import { visible } from "../tenancy.ts";
import type { CancelStatus, Move, ParentScenario, Vehicle } from "./types.ts";

/** Whether a move was delivered, or stopped on the way, seven days ago or more. */
export const IS_DUE: RawBuilder<boolean> = sql`
  active = 1 and coalesce(delivery_successful, canceled_at) <= now() - interval '168 hours'`;

// Postgres works out these columns only where they are selected, and within the one statement.
const VEHICLE = sql<Vehicle | null>`case when move_type = 'drive' then jsonb_build_object(
  'stock', vehicle_stock, 'vin', vehicle_vin, 'year', vehicle_year, 'make', vehicle_make, 'model', vehicle_model,
  'color', vehicle_color, 'manual', manual_flag
) end`;

const PARENT_SCENARIO = sql<ParentScenario>`jsonb_build_object(
  'scenario_key', scenario_key, 'cardinality', cardinality, 'moves', (
    select jsonb_agg(jsonb_build_object(
      'cardinality', leg.cardinality, 'id', leg.id, 'move_type', leg.move_type, 'usecase_key', leg.usecase_key,
      'pickup_time', leg.pickup_started, 'consumer_at_pickup', leg.consumer_at_pickup <> 0,
      'consumer_type', leg.consumer_type
    ) order by leg.cardinality) from moves as leg where leg.job_id = moves.job_id
  )
)`;

const site = urlSetting("MOVES_PUBLIC_URL", "https://moves.example");

function link(path: string, column: string): RawBuilder<string> {
  return sql`${site + path}::text || ${sql.ref(column)}`;
}

/**
 * The moves of the caller's rooftops. Relationships and aggregates call this function too, so they see no others.
 * @collection
 * @key id
 * @roles dealer, dispatcher, driver
 */
export function moves(ctx: Context): Select<Move> {
  return db(ctx).selectFrom("moves").where(visible(ctx, "moves.customer_id"))
    .select(["id", "lane_id", "customer_id as rooftop", "workflowset_id as workflowset"])
    .select(["usecase_key", "scenario_key", "move_type", "ready_by", "hangtag_scanned_at"])
    .select(["status", "cancel_reason", "driver_name", "consumer_name", "consumer_phone"])
    .select(["pickup_started", "pickup_arrived", "pickup_successful", "pickup_workflow_data"])
    .select(["delivery_started", "delivery_arrived", "delivery_successful", "delivery_workflow_data"])
    .select(["reference_num", "dealer_contact", "special_instructions"])
    .select([
      sql<CancelStatus>`coalesce(cancel_status, 'not cancelled')`.as("cancel_status"),
      // It turns true on time, however late `settleMoves` runs.
      sql<boolean>`settled or (${IS_DUE}) is true`.as("settled"),
      sql<boolean>`consumer_at_pickup <> 0`.as("consumer_at_pickup"),
      sql<number>`(select distance_miles from lanes where lanes.id = moves.lane_id)`.as("distance_miles"),
      link("/v1/moves/", "id").as("move_uri"),
      link("/v1/lanes/", "lane_id").as("lane_uri"),
      link("/moves/", "id").as("move_details_url"),
      sql<string | null>`case when pickup_started is not null then ${link("/track/", "id")} end`.as("tracking_link"),
      VEHICLE.as("vehicle"),
      PARENT_SCENARIO.as("parent_scenario"),
    ]);
}
