import { sql } from "./fragment.ts";
import type { Extraction } from "../../collections/operators.ts";
import type { Aggregate, ColumnRef } from "../../collections/plan/query.ts";
import { castSql, forEquality, forOrdering, notInSql, type Sql, sqlScalar } from "./scalars.ts";

/** A table row (perhaps unqualified), or an element of a JSON array. */
export type SqlRow = { readonly table: Sql | undefined } | { readonly json: Sql };

/** A table column, or a path into a JSON value. */
function locate(frame: SqlRow, { steps }: ColumnRef): { direct: Sql } | { json: Sql; path: string[] } {
  if (steps.some(({ field, variants: only }) => field.computed || only)) notInSql();
  const names = steps.map(({ field }) => field.name);
  if ("json" in frame) return { json: frame.json, path: names };
  const direct = frame.table ? sql`${frame.table}.${sql.id(names[0]!)}` : sql.id(names[0]!);
  return names.length === 1 ? { direct } : { json: sql`to_jsonb(${direct})`, path: names.slice(1) };
}

/** A scalar column in its SQL type. */
export function scalarColumnSql(frame: SqlRow, column: ColumnRef): Sql {
  const { type, castsColumn } = sqlScalar(column.columnType.scalar);
  const place = locate(frame, column);
  if ("direct" in place) return castsColumn ? castSql(place.direct, type) : place.direct;
  return castSql(sql`(${place.json} #>> ${sql.val(place.path)}::text[])`, type);
}

/** A json, jsonb, array or composite column as jsonb, with JSON null as SQL null. */
export function jsonColumnSql(frame: SqlRow, column: ColumnRef): Sql {
  const place = locate(frame, column);
  return sql`nullif(${
    "direct" in place ? sql`to_jsonb(${place.direct})` : sql`${place.json} #> ${sql.val(place.path)}::text[]`
  }, 'null')`;
}

/** An expression that is null exactly when the column is. */
export function nullCheckSql(frame: SqlRow, column: ColumnRef): Sql {
  const place = locate(frame, column);
  return column.columnType.scalar && "direct" in place ? place.direct : jsonColumnSql(frame, column);
}

export function aggregateSql(frame: SqlRow, { function: name, column }: Aggregate): Sql {
  if (!column) return sql`count(*)`;
  if (name === "count") return sql`count(${nullCheckSql(frame, column)})`;
  const { scalar } = column.columnType;
  const value = scalarColumnSql(frame, column);
  const summed = scalar === "number" ? castSql(value, "float8") : value;
  if (name === "count distinct") return sql`count(distinct ${forEquality(value, scalar)})`;
  if (name === "sum") return sql`coalesce(sum(${summed}), 0)`;
  if (name === "avg") return sql`(sum(${summed})::float8 / count(${value}))`;
  if (scalar === "boolean") return sql`${sql.raw(name === "min" ? "bool_and" : "bool_or")}(${value})`;
  if (scalar === "UUID") return sql`${sql.raw(name)}(${value}::text collate "C")::uuid`;
  return sql`${sql.raw(name)}(${forOrdering(value, scalar)})`;
}

/** Postgres includes whole seconds in milliseconds and microseconds. */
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
