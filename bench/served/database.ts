import type { Context, Int } from "ndc-deno";
import { database, type Select } from "ndc-deno/db";

export interface Move {
  id: Int;
  customer_id: Int;
  status: string;
  miles: number;
  reference: string;
}

/** As kysely-codegen types a `uuid` and a `numeric`. */
export interface Invoice {
  id: string;
  total: string;
}

const db = database<{ moves: Move; invoices: Invoice }>();

/**
 * @collection
 * @key id
 */
export function invoices(ctx: Context): Select<Invoice> {
  return db(ctx).selectFrom("invoices").selectAll();
}

/**
 * @collection
 * @key id
 */
export function moves(ctx: Context): Select<Move> {
  return db(ctx).selectFrom("moves").selectAll();
}
