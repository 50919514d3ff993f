import { sql } from "./fragment.ts";
import type { Extraction } from "../../ndc/operators.ts";
import type { Aggregate, Column } from "../../rows/query.ts";
import { cast, exact, notInSql, ordered, type Sql, sqlScalar } from "./scalars.ts";

/** A row in reach: of a table (whose columns may need no qualifier), or an element of a JSON array. */
export type Frame = { readonly table: Sql | undefined } | { readonly json: Sql };

/** A column of the table itself, or else a part of a JSON value. */
function locate(frame: Frame, { steps }: Column): { direct: Sql } | { json: Sql; path: string[] } {
  if (steps.some(({ field, only }) => field.computed || only)) notInSql();
  const names = steps.map(({ field }) => field.name);
  if ("json" in frame) return { json: frame.json, path: names };
  const direct = frame.table ? sql`${frame.table}.${sql.id(names[0]!)}` : sql.id(names[0]!);
  return names.length === 1 ? { direct } : { json: sql`to_jsonb(${direct})`, path: names.slice(1) };
}

/** A scalar column in its SQL type. */
export function typed(frame: Frame, column: Column): Sql {
  const { type, castsColumn } = sqlScalar(column.form.scalar);
  const place = locate(frame, column);
  if ("direct" in place) return castsColumn ? cast(place.direct, type) : place.direct;
  return cast(sql`(${place.json} #>> ${sql.val(place.path)}::text[])`, type);
}

/** Any column as jsonb, where JSON's null is SQL's. It may be json, jsonb, an array or a composite. */
export function asJson(frame: Frame, column: Column): Sql {
  const place = locate(frame, column);
  return sql`nullif(${
    "direct" in place ? sql`to_jsonb(${place.direct})` : sql`${place.json} #> ${sql.val(place.path)}::text[]`
  }, 'null')`;
}

/** Something that is null exactly when the column is. */
export function presence(frame: Frame, column: Column): Sql {
  const place = locate(frame, column);
  return column.form.scalar && "direct" in place ? place.direct : asJson(frame, column);
}

export function aggregateSql(frame: Frame, { function: name, column }: Aggregate): Sql {
  if (!column) return sql`count(*)`;
  if (name === "count") return sql`count(${presence(frame, column)})`;
  const { scalar } = column.form;
  const value = typed(frame, column);
  const summed = scalar === "number" ? cast(value, "float8") : value;
  if (name === "count distinct") return sql`count(distinct ${exact(value, scalar)})`;
  if (name === "sum") return sql`coalesce(sum(${summed}), 0)`;
  if (name === "avg") return sql`(sum(${summed})::float8 / count(${value}))`;
  if (scalar === "boolean") return sql`${sql.raw(name === "min" ? "bool_and" : "bool_or")}(${value})`;
  if (scalar === "UUID") return sql`${sql.raw(name)}(${value}::text collate "C")::uuid`;
  return sql`${sql.raw(name)}(${ordered(value, scalar)})`;
}

/** Postgres counts the whole seconds into its milliseconds and microseconds. */
const PARTS: Partial<Record<Extraction, readonly [field: string, rest?: string]>> = {
  day_of_week: ["isodow"],
  day_of_year: ["doy"],
  millisecond: ["milliseconds", " % 1000"],
  microsecond: ["microseconds", " % 1000000"],
  nanosecond: ["microseconds", " % 1000000 * 1000"],
};

/** The transaction's time zone is UTC. */
export function extractSql(part: Extraction, value: Sql): Sql {
  const [field, rest = ""] = PARTS[part] ?? [part];
  return sql`(floor(extract(${sql.raw(field)} from ${value}))::int4${sql.raw(rest)})`;
}
