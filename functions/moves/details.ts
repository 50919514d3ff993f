// Everything about one move: what `getMove`, each procedure and each event gives.
import type { Context, Int } from "ndc-deno";
import { jsonObjectFrom, type Kysely, type RawBuilder, sql } from "ndc-deno/db";
import { db } from "../database/db.ts";
import type { MoveRow, Tables } from "../database/tables.ts";
import type { Charge } from "../pricing/types.ts";
import { roleOf, visible } from "../tenancy.ts";
import { moves } from "./collection.ts";
import type { Move, MoveDetails, ResolvedLocation } from "./types.ts";

const CHARGE = sql<Charge | null>`(
  select jsonb_build_object(
    'id', id, 'invoice_id', invoice_id, 'type', type, 'disputed', disputed, 'dispute_reason', dispute_reason,
    'status', case when invoice_id is null then 'pending' else 'invoiced' end,
    'discount_amount', discount_amount, 'discount_reason', discount_reason, 'due_amount', amount - discount_amount,
    'paid_amount', paid_amount, 'balance_remaining', amount - discount_amount - paid_amount, 'details', details
  ) from charges where move_id = stored.id
)`;

function locationAt(end: "pickup" | "delivery"): RawBuilder<ResolvedLocation> {
  return sql`(
    select jsonb_build_object(
      'name', ${sql.ref(`stored.${end}_name`)}, 'lat', latitude, 'lon', longitude, 'google_place_id', place_id,
      'location_id', locations.id, 'full_address', address
    ) from lanes join locations on locations.id = ${sql.ref(`${end}_location_id`)} where lanes.id = stored.lane_id
  )`;
}

/** Those of the moves that the caller may see, from one statement, each job's in the order of its plan. */
export async function readDetails(
  ctx: Context,
  ids: readonly Int[],
  from: Pick<Kysely<Tables>, "selectFrom"> = db(ctx),
): Promise<MoveDetails[]> {
  const rows = await from.selectFrom("moves as stored")
    .where("id", "=", sql<Int>`any(${ids})`).where(visible(ctx, "customer_id"))
    .orderBy("cardinality")
    .select(["ready_by as ready_by_time_utc", "earliest_available_time", "message", "pickup_photos", "delivery_photos"])
    .select([
      jsonObjectFrom(moves(ctx).whereRef("moves.id", "=", "stored.id")).$castTo<Move>().as("move"),
      locationAt("pickup").as("pickup_location"),
      locationAt("delivery").as("delivery_location"),
      (roleOf(ctx) === "driver" ? sql<null>`null` : CHARGE).as("charge"),
    ]).execute();
  return rows.map(withDates);
}

/** A move that is known to be there. */
export async function detailsOf(ctx: Context, id: Int): Promise<MoveDetails> {
  return (await readDetails(ctx, [id]))[0]!;
}

/** A move as it was when `row`, as JSON has kept it, was its row. Its charge and its sibling legs are as they are now. */
export async function detailsAsOf(ctx: Context, row: { id: Int; job_id: Int }): Promise<MoveDetails> {
  // For the one statement, this hides the table of the same name.
  const then = db(ctx).with("moves", () =>
    sql<MoveRow>`(
    select * from jsonb_populate_record(null::moves, ${JSON.stringify(row)})
    union all select * from moves where job_id = ${row.job_id} and id <> ${row.id})`);
  const details = (await readDetails(ctx, [row.id], then as Pick<Kysely<Tables>, "selectFrom">))[0]!;
  const hasEnded = details.move.delivery_successful !== null || details.move.cancel_status === "started";
  return hasEnded ? details : { ...details, charge: null };
}

/**
 * Finds moves. Another rooftop's move is null, as a missing one is.
 * @pure
 * @batch 1000
 * @roles dealer, dispatcher, driver
 */
export async function getMove(keys: { id: Int }[], ctx: Context): Promise<(MoveDetails | null)[]> {
  const found = await readDetails(ctx, keys.map(({ id }) => id));
  const byId = new Map(found.map((details) => [details.move.id, details]));
  return keys.map(({ id }) => byId.get(id) ?? null);
}

/** Times that came inside JSON are strings, whatever their type says. */
export function withDates({ move, ...details }: MoveDetails): MoveDetails {
  const date = (time: Date | null): Date | null => time && new Date(time);
  const legs = move.parent_scenario.moves.map((leg) => ({ ...leg, pickup_time: date(leg.pickup_time) }));
  return {
    ...details,
    ready_by_time_utc: new Date(details.ready_by_time_utc),
    earliest_available_time: new Date(details.earliest_available_time),
    move: {
      ...move,
      ready_by: new Date(move.ready_by),
      hangtag_scanned_at: date(move.hangtag_scanned_at),
      pickup_started: date(move.pickup_started),
      pickup_arrived: date(move.pickup_arrived),
      pickup_successful: date(move.pickup_successful),
      delivery_started: date(move.delivery_started),
      delivery_arrived: date(move.delivery_arrived),
      delivery_successful: date(move.delivery_successful),
      parent_scenario: { ...move.parent_scenario, moves: legs },
    },
  };
}
