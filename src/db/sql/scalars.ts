// Which Postgres types each declared scalar may be stored in, and how it compares there.
import type { ScalarId } from "../../manifest/scalars.ts";
import type { PostgresType } from "./describe.ts";
import { castSql, notInSql, type Sql, sql } from "./fragment.ts";
import * as types from "./sql_types.ts";
import type { SqlType } from "./sql_types.ts";

/** An expression and its type. */
export interface TypedSql {
  readonly sql: Sql;
  readonly type: SqlType;
}

interface SqlScalar {
  /** By the column's kind: the type that it is compared in, without a cast. */
  readonly native: Partial<Record<PostgresType["kind"], SqlType>>;
  /** The kinds that are cast to `parsed` first. */
  readonly cast?: readonly PostgresType["kind"][];
  /** The type that text, as from JSON, is cast to. */
  readonly parsed: SqlType;
  /** For a column that has not been described. */
  readonly assumed?: SqlType;
}

const TEXTS = ["text", "bpchar", "citext"] as const;
const EXACT = { int2: types.INT2, int4: types.INT4, int8: types.INT8, numeric: types.NUMERIC };
const NUMBERS = { ...EXACT, float4: types.FLOAT4, float8: types.FLOAT8 };
const integer: SqlScalar = { native: NUMBERS, parsed: types.NUMERIC, assumed: types.ANY_NUMBER };
const date: SqlScalar = { native: { date: types.DATE }, cast: TEXTS, parsed: types.DATE };
const time = (type: SqlType): SqlScalar => (
  { native: { timestamptz: type, timestamp: type, date: type }, parsed: type, assumed: type }
);

const SQL_SCALARS: Record<ScalarId, SqlScalar | undefined> = {
  string: {
    native: {
      ...NUMBERS,
      bpchar: types.BPCHAR,
      uuid: types.UUID_TYPE,
      date: types.DATE,
      timestamp: types.TIME_AS_TEXT,
      timestamptz: types.TIME_AS_TEXT,
    },
    // Postgres drops a cast from `text` or `varchar`, so their indexes still apply.
    cast: ["text", "bool", "json", "array", "other"],
    parsed: types.TEXT,
    assumed: types.INFERRED,
  },
  number: { ...integer, parsed: types.FLOAT8 },
  Int: integer,
  Int64: integer,
  bigint: integer,
  Decimal: { native: EXACT, cast: [...TEXTS, "float4", "float8", "money"], parsed: types.NUMERIC },
  boolean: { native: { bool: types.BOOLEAN }, parsed: types.BOOLEAN, assumed: types.BOOLEAN },
  UUID: { native: { uuid: types.UUID_TYPE }, cast: TEXTS, parsed: types.UUID_TYPE },
  IsoDate: date,
  PlainDate: date,
  Date: time(types.MILLISECOND_TIME),
  Instant: time(types.INSTANT),
  Duration: undefined,
  URL: undefined,
  Uint8Array: undefined,
  Buffer: undefined,
};

export const isComparableInSql = (scalar: ScalarId | undefined): boolean => !!scalar && !!SQL_SCALARS[scalar];

const sqlScalar = (scalar: ScalarId | undefined): SqlScalar => (scalar && SQL_SCALARS[scalar]) ?? notInSql();

/** `text` is an SQL text that holds a value of `scalar`. */
export function parseScalarSql(text: Sql, scalar: ScalarId | undefined): TypedSql {
  const { parsed } = sqlScalar(scalar);
  return { sql: castSql(text, parsed.name!), type: parsed };
}

/** A column as a value of `scalar`, or `undefined` if its type cannot hold one. */
export function asScalarSql(
  column: Sql,
  scalar: ScalarId | undefined,
  type: PostgresType | undefined,
): TypedSql | undefined {
  const { native, cast, assumed } = sqlScalar(scalar);
  if (!type) return assumed ? { sql: column, type: assumed } : parseScalarSql(column, scalar);
  if ((type.isRounded || type.isApproximate) && type.kind === "numeric" && scalar === "number") {
    return { sql: column, type: type.isRounded ? types.ROUNDED_NUMERIC : types.APPROXIMATE_NUMERIC };
  }
  if (native[type.kind]) return { sql: column, type: native[type.kind]! };
  // A float's cast to numeric would round it, and its text does not.
  if (cast?.includes(type.kind)) {
    return parseScalarSql(type.kind.startsWith("float") ? castSql(column, "text") : column, scalar);
  }
  if (type.kind === "json") return parseScalarSql(sql`(${column} #>> '{}')`, scalar);
  // The cast unwraps a domain, which the operators of enums do not accept.
  return scalar === "string" ? { sql: castSql(column, type.name), type: types.customType(type) } : undefined;
}

export const isTextType = ({ kind }: PostgresType): boolean => (TEXTS as readonly string[]).includes(kind);

export const forEquality = ({ sql, type }: TypedSql): Sql => type.forEquality?.(sql) ?? sql;
export const forOrdering = ({ sql, type }: TypedSql): Sql => type.forOrdering?.(sql) ?? sql;

/**
 * A value as it is selected. JSON would turn the numeric 1.50 into 1.5, hide that a long one is rounded, and give a date
 * without a time.
 */
export function outputSql(value: Sql, scalar: ScalarId | undefined, type?: SqlType): Sql {
  if (type === types.APPROXIMATE_NUMERIC) {
    return sql`case when abs(${value}) < 1e9 then to_json(${value}) else to_json(${castSql(value, "text")}) end`;
  }
  if (scalar === "string" || scalar === "Decimal" || type === types.NUMERIC) return castSql(value, "text");
  return scalar === "Date" || scalar === "Instant" ? castSql(value, "timestamptz") : value;
}
