import { type RawBuilder, sql } from "ndc-deno/db";
import type { Point } from "./types.ts";

/** Road miles for each mile of straight line. */
const DETOUR = 1.2;

/** An estimate, to a tenth of a mile. */
export function roadMiles(from: Point, to: Point): RawBuilder<number> {
  const straight = sql`miles_between(${from.latitude}, ${from.longitude}, ${to.latitude}, ${to.longitude})`;
  return sql`round((${straight} * ${DETOUR})::numeric, 1)::float8`;
}
