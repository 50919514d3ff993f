import type { Int, Int64, IsoDate } from "ndc-deno";
import type { Generated, JSONColumnType, Selectable } from "ndc-deno/db";
import type { MoveEventName } from "../feed/types.ts";
import type { Schedule } from "../hours/opening.ts";
import type { Answers, CancelStatus, MoveDetails, Status } from "../moves/types.ts";
import type { LocationType } from "../places/types.ts";
import type { ChargeLine, MileageBand, RateClass } from "../pricing/types.ts";
import type { ScenarioKey } from "../scenarios/catalogue.ts";
import type { ConsumerType, MoveType, UsecaseKey } from "../scenarios/types.ts";

/** Event triggers see these names, which differ from those of the published `Move`. */
export interface MovesTable {
  id: Generated<Int>;
  /** The rooftop. */
  customer_id: Int;
  lane_id: Int;
  /** What the legs of one booking share. */
  job_id: Int;
  cardinality: Int;
  scenario_key: ScenarioKey;
  usecase_key: UsecaseKey;
  move_type: MoveType;
  class: RateClass;
  consumer_at_pickup: 0 | 1;
  consumer_type: ConsumerType | null;
  consumer_name: string | null;
  consumer_phone: string | null;
  /** What this booking called its two places. */
  pickup_name: string;
  delivery_name: string;
  ready_by: Date;
  earliest_available_time: Date;
  message: string | null;
  status: Status | null;
  driver_id: Int | null;
  driver_name: string | null;
  hangtag_scanned_at: Date | null;
  pickup_started: Date | null;
  pickup_arrived: Date | null;
  pickup_successful: Date | null;
  delivery_started: Date | null;
  delivery_arrived: Date | null;
  delivery_successful: Date | null;
  cancel_status: Exclude<CancelStatus, "not cancelled"> | null;
  cancel_reason: string | null;
  cancel_requested_at: Date | null;
  /** When a cancellation stopped it, fully or partly. */
  canceled_at: Date | null;
  settled: Generated<boolean>;
  /** 0 once it is cancelled with nothing to pay. */
  active: Generated<0 | 1>;
  vehicle_stock: string | null;
  vehicle_vin: string | null;
  vehicle_year: string | null;
  vehicle_make: string | null;
  vehicle_model: string | null;
  vehicle_color: string | null;
  manual_flag: boolean | null;
  weight_class: Generated<Int>;
  reference_num: string | null;
  dealer_contact: string | null;
  special_instructions: string | null;
  workflowset_id: Int | null;
  pickup_workflow_data: Answers | null;
  delivery_workflow_data: Answers | null;
  pickup_photos: Generated<string[]>;
  delivery_photos: Generated<string[]>;
  sla_id: Int | null;
  third_party_payer: Int | null;
  config: { hide_service_location?: boolean } | null;
  createdat: Generated<Date>;
  updatedat: Generated<Date>;
}

interface LocationsTable {
  id: Generated<Int>;
  customer_id: Int;
  /** The same for every spelling of one place. */
  place_key: string;
  name: string;
  nickname: string | null;
  address: string;
  address_one: string;
  address_two: string | null;
  city: string;
  state: string;
  zip: string;
  latitude: number;
  longitude: number;
  place_id: string | null;
  /** When Google gave the coordinates. Null if they are those of the ZIP code. */
  geocoded_at: Date | null;
  timezone: string;
  type: LocationType;
  active: Generated<boolean>;
  schedule: Schedule | null;
}

export interface Tables {
  moves: MovesTable;
  locations: LocationsTable;
  lanes: {
    id: Generated<Int>;
    customer_id: Int;
    pickup_location_id: Int;
    delivery_location_id: Int;
    distance_miles: number;
  };
  regions: { id: Generated<Int>; name: string; latitude: number; longitude: number; radius_miles: number };
  rooftops: { id: Generated<Int>; name: string; location_id: Generated<Int>; allows_triangle: boolean };
  workflowsets: {
    id: Generated<Int>;
    customer_id: Int;
    name: string;
    pickup_workflow: Generated<string>;
    delivery_workflow: Generated<string>;
    contract_id: Int | null;
  };
  contracts: {
    id: Generated<Int>;
    customer_id: Int;
    starts_on: IsoDate;
    ends_on: IsoDate | null;
    bands: JSONColumnType<MileageBand[]>;
  };
  invoices: { id: Generated<Int>; customer_id: Int; third_party_payer: Int | null; month: string };
  charges: {
    id: Generated<Int>;
    move_id: Int;
    invoice_id: Int | null;
    type: Generated<string>;
    disputed: Generated<boolean>;
    dispute_reason: string | null;
    amount: number;
    discount_amount: Generated<number>;
    discount_reason: string | null;
    paid_amount: Generated<number>;
    details: JSONColumnType<ChargeLine[]>;
  };
  events: {
    id: Generated<Int64>;
    /** The idempotency key of the job that recorded it. */
    job_key: string;
    name: MoveEventName;
    move_id: Int;
    customer_id: Int;
    occurred_at: Date;
    data: MoveDetails;
  };
  webhooks: { customer_id: Int; url: string; secret: string };
  idempotency_keys: { customer_id: Int; key: string; digest: string; outcome: unknown };
}

export type MoveRow = Selectable<MovesTable>;
export type LocationRow = Selectable<LocationsTable>;
