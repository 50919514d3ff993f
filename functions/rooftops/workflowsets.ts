import type { Context, Int } from "ndc-deno";
import type { Select } from "ndc-deno/db";
import { z } from "zod";
import { db } from "../database/db.ts";
import { id, text } from "../fields.ts";
import { invalid } from "../refusals.ts";
import { chooseRooftop, visible } from "../tenancy.ts";
import { findRooftop } from "./rooftops.ts";

/** The workflows that a driver goes through at each end of a move. */
export interface Workflowset {
  id: Int;
  /** @references rooftops.id as dealer, inverse workflowsets */
  customer_id: Int;
  name: string;
  pickup_workflow: string;
  delivery_workflow: string;
  /** The contract that prices its moves while it is in force. With none, the rooftop's latest does. */
  contract_id: Int | null;
}

/**
 * The workflowsets of the caller's rooftops.
 * @collection
 * @key id
 * @roles dealer, dispatcher, driver
 */
export function workflowsets(ctx: Context): Select<Workflowset> {
  return db(ctx).selectFrom("workflowsets").selectAll().where(visible(ctx, "customer_id"));
}

/** The workflowset that a request names, or else the rooftop's first. */
export async function chooseWorkflowset(
  ctx: Context,
  rooftop: Int,
  named: Int | undefined,
  field: string,
): Promise<Int> {
  const own = workflowsets(ctx).where("customer_id", "=", rooftop).orderBy("id").limit(1);
  const found = await (named === undefined ? own : own.where("id", "=", named)).executeTakeFirst();
  if (!found) throw invalid(field, `${field}: rooftop ${rooftop} has no workflowset ${named}`);
  return found.id;
}

export const NewWorkflowset = z.object({
  rooftop: id.optional(),
  name: text,
  pickup_workflow: text.optional(),
  delivery_workflow: text.optional(),
  contract_id: id.optional(),
});

/**
 * Adds a workflowset to a rooftop.
 * @roles admin
 */
export async function createWorkflowset(
  { rooftop, ...workflowset }: z.infer<typeof NewWorkflowset>,
  ctx: Context,
): Promise<Workflowset> {
  const { id: customer_id } = await findRooftop(ctx, chooseRooftop(ctx, rooftop));
  const { contract_id } = workflowset;
  if (contract_id !== undefined) {
    const contract = db(ctx).selectFrom("contracts").select("id").where((eb) =>
      eb.and({ id: contract_id, customer_id })
    );
    if (!await contract.executeTakeFirst()) {
      throw invalid("contract_id", `Rooftop ${customer_id} has no contract ${contract_id}`);
    }
  }
  return await db(ctx).insertInto("workflowsets").values({ ...workflowset, customer_id })
    .returningAll().executeTakeFirstOrThrow();
}
