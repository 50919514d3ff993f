import type { Context, Int } from "ndc-deno";
import { database, type Select } from "ndc-deno/db";

export interface Move {
  id: Int;
  customer_id: Int;
  status: string;
  miles: number;
  reference: string;
}

const db = database<{ moves: Move }>();

/**
 * @collection
 * @key id
 */
export function moves(ctx: Context): Select<Move> {
  return db(ctx).selectFrom("moves").selectAll();
}
