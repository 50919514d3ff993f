import { type Context, Forbidden, type Int } from "ndc-deno";
import { type RawBuilder, sql } from "ndc-deno/db";
import { invalid } from "./refusals.ts";

/** The rooftop that the first migration sets up. */
const DEMONSTRATION_ROOFTOP = 1;
const VARIABLE = "x-hasura-rooftop-ids";
const STAFF = ["admin", "dispatcher", "driver"];

export const roleOf = (ctx: Context): string => ctx.session["x-hasura-role"] ?? "";

/** The caller's rooftops, from `[1,2]`, `{1,2}` or `1,2`. Staff work for all of them. */
function rooftopsOf(ctx: Context): Int[] | "all" {
  if (STAFF.includes(roleOf(ctx))) return "all";
  const list = (ctx.session[VARIABLE] ?? "").trim().replace(/^\[(.*)\]$|^\{(.*)\}$/s, "$1$2");
  const ids = list.split(",").map((id) => id.trim().replace(/^"(.*)"$/, "$1")).filter(Boolean);
  if (ids.every((id) => /^\d+$/.test(id) && Number(id) < 2 ** 31)) return [...new Set(ids.map(Number))];
  throw new Forbidden(
    `${VARIABLE} must list rooftop numbers, such as [1,2], {1,2} or 1,2`,
    { code: "access_denied", field: VARIABLE },
  );
}

/** The condition that keeps a query to the caller's rooftops. `column` holds a row's rooftop. */
export function visible(ctx: Context, column: string): RawBuilder<boolean> {
  const ids = rooftopsOf(ctx);
  if (ids === "all") return sql`true`;
  // With `in`, unlike `= any`, Postgres sees a lone rooftop as an equality, and can page in the order of an index.
  return ids.length === 0 ? sql`false` : sql`${sql.ref(column)} in (${sql.join(ids)})`;
}

/** The rooftop that a request is for: the one that it names, or the only one that it can mean. */
export function chooseRooftop(ctx: Context, named: Int | undefined): Int {
  const own = rooftopsOf(ctx);
  if (own !== "all" && (named === undefined ? own.length === 0 : !own.includes(named))) {
    const message = named === undefined ? `${VARIABLE} lists no rooftop` : `Rooftop ${named} is not one of yours`;
    throw new Forbidden(message, { code: "access_denied", field: "rooftop" });
  }
  if (named !== undefined) return named;
  if (roleOf(ctx) === "admin") return DEMONSTRATION_ROOFTOP;
  if (own !== "all" && own.length === 1) return own[0]!;
  throw invalid("rooftop", "You work for several rooftops, so name one in rooftop", "field_missing");
}
