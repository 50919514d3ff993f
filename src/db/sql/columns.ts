import { AVERAGE_EXTRA_DIGITS } from "../../collections/decimal.ts";
import type { Extraction } from "../../collections/operators.ts";
import type { Aggregate, ColumnRef } from "../../collections/plan/query.ts";
import type { PostgresType } from "./describe.ts";
import { castSql, notInSql, type Sql, sql } from "./fragment.ts";
import { driverObjectSql } from "./object_types.ts";
import { asScalarSql, forEquality, forOrdering, parseScalarSql, type TypedSql } from "./scalars.ts";
import { BOOLEAN, FLOAT4, FLOAT8, INT8, NUMERIC, TEXT, UUID_TYPE } from "./sql_types.ts";
import type { TableRow } from "./table.ts";

/** An element of a JSON array. `type` is set where that array came from an SQL array. */
interface ElementRow {
  readonly json: Sql;
  readonly type?: PostgresType;
}

export type SqlRow = TableRow | ElementRow;

type Location = ReturnType<TableRow["column"]> | ElementRow & { readonly path: readonly string[] };

/** A table column, or a path into a JSON value. */
export function locateColumn(row: SqlRow, { steps }: ColumnRef): Location {
  if (steps.some(({ field, variants }) => field.computed || variants)) notInSql();
  const names = steps.map(({ field }) => field.name);
  if ("json" in row) return { json: row.json, path: names, type: names.length === 0 ? row.type : undefined };
  if (names.length > 1 && row.isNested?.(names[0]!)) names.splice(0, 2, `${names[0]}.${names[1]}`);
  const column = row.column(names[0]!);
  if (names.length === 1) return column;
  return row.hasRenamedKeys
    ? notInSql()
    : { json: driverObjectSql(column.sql, column.type) ?? sql`to_jsonb(${column.sql})`, path: names.slice(1) };
}

export function scalarColumnSql(row: SqlRow, column: ColumnRef): TypedSql {
  const [place, { scalar }] = [locateColumn(row, column), column.columnType];
  if ("json" in place) {
    const [text, { type }] = [sql`(${place.json} #>> ${sql.val(place.path)}::text[])`, place];
    const typed = type && scalar === "string" && type.kind !== "json" &&
      asScalarSql(castSql(text, type.name), scalar, type);
    return typed || parseScalarSql(text, scalar);
  }
  const typed = asScalarSql(place.sql, scalar, place.type);
  if (!typed) throw (row as TableRow).mismatch!(column.steps.at(-1)!.field, place.type!);
  return typed;
}

/** A json, jsonb, array or composite column as jsonb, with JSON null as SQL null. */
export function jsonColumnSql(row: SqlRow, column: ColumnRef, ofObjects: boolean = false): ElementRow {
  const place = locateColumn(row, column);
  const objects = ofObjects && "sql" in place && driverObjectSql(place.sql, place.type);
  if (objects) return { json: objects };
  const json = "json" in place ? sql`${place.json} #> ${sql.val(place.path)}::text[]` : sql`to_jsonb(${place.sql})`;
  return { json: sql`nullif(${json}, 'null')`, type: place.type };
}

/** An expression that is null exactly when the column is. */
export function nullCheckSql(row: SqlRow, column: ColumnRef): Sql {
  const place = locateColumn(row, column);
  const { scalar } = column.columnType;
  const isDirect = "sql" in place &&
    (place.type?.kind === "json" ? scalar === "string" : scalar || place.type?.element);
  return isDirect ? place.sql : jsonColumnSql(row, column).json;
}

export function aggregateSql(row: SqlRow, { function: name, column }: Aggregate): TypedSql {
  if (!column) return { sql: sql`count(*)`, type: INT8 };
  if (name === "count") return { sql: sql`count(${nullCheckSql(row, column)})`, type: INT8 };
  const [value, { scalar }] = [scalarColumnSql(row, column), column.columnType];
  if (name === "count distinct") return { sql: sql`count(distinct ${forEquality(value)})`, type: INT8 };
  if (name === "min" || name === "max") return { sql: extremeSql(name, value), type: value.type };
  // A `real` is summed as the number that it is shown as.
  const sum = sql`sum(${value.type === FLOAT4 ? sql`${value.sql}::text::float8` : value.sql})`;
  const count = sql`count(${value.sql})`;
  if (name === "sum") {
    const type = scalar === "number" ? FLOAT8 : NUMERIC;
    return { sql: castSql(sql`coalesce(${sum}, 0)`, type.name!), type };
  }
  if (scalar !== "Decimal") return { sql: sql`(${sum}::float8 / ${count})`, type: FLOAT8 };
  // A quotient has the scale of its dividend, which is first raised far enough to round exactly.
  const quotient = sql`${sum} * ${sql.raw(`1.${"0".repeat(3 * AVERAGE_EXTRA_DIGITS)}`)} / ${count}`;
  const scale = sql`scale(${sum}::numeric) + ${sql.lit(AVERAGE_EXTRA_DIGITS)}`;
  return { sql: sql`trim_scale(round(${quotient}, ${scale}))`, type: NUMERIC };
}

function extremeSql(name: "min" | "max", value: TypedSql): Sql {
  const { sql: column, type } = value;
  if (type === BOOLEAN) return sql`${sql.raw(name === "min" ? "bool_and" : "bool_or")}(${column})`;
  if (type === UUID_TYPE) return sql`${sql.raw(name)}(${column}::text collate "C")::uuid`;
  if (type === TEXT || ["number", "date", "time"].includes(type.family) || type.isEnum) {
    return sql`${sql.raw(name)}(${forOrdering(value)})`;
  }
  // Not every ordered type has `min` and `max`.
  return sql`(array_agg(${column} order by ${forOrdering(value)} ${
    sql.raw(name === "min" ? "asc" : "desc")
  } nulls last))[1]`;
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
