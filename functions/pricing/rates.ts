import type { Context } from "ndc-deno";
import { sql } from "ndc-deno/db";
import { db } from "../database/db.ts";
import type { MoveRow } from "../database/tables.ts";
import type { ChargeLine } from "./types.ts";

type Drive = Pick<MoveRow, "customer_id" | "workflowset_id" | "ready_by" | "class" | "weight_class">;

/** Half a cent rounds up, also where a double holds it as a little less. */
export const toCents = (dollars: number): number => Math.round(Number((dollars * 100).toFixed(4))) / 100;

/** The price of a drive under the contract in force on its day, in UTC. Nothing if there is no band for it. */
export async function transportLine(ctx: Context, drive: Drive, miles: number): Promise<ChargeLine | undefined> {
  const day = drive.ready_by.toISOString().slice(0, 10);
  const tied = db(ctx).selectFrom("workflowsets").select("contract_id").where("id", "=", drive.workflowset_id);
  const contract = await db(ctx).selectFrom("contracts").select("bands")
    .where("customer_id", "=", drive.customer_id)
    .where(sql<boolean>`daterange(starts_on, ends_on, '[]') @> ${day}::date`)
    .orderBy(sql`id = ${tied}`, "desc").orderBy("starts_on", "desc").orderBy("id", "desc")
    .limit(1).executeTakeFirst();
  const band = contract?.bands.find((band) =>
    band.class === drive.class && band.distance_start <= miles && miles < (band.distance_end ?? Infinity)
  );
  return band && {
    name: "Transport",
    amount: toCents(band.rates[drive.weight_class - 1]! * (band.type === "per" ? miles : 1)),
    notes: `${miles} miles (estimate), ${band.class}, weight class ${drive.weight_class}`,
    mileage_band: band,
  };
}
