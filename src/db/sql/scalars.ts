import type { SortKey } from "../../collections/column_type.ts";
import type { ScalarId } from "../../manifest/scalars.ts";
import { sql, type SqlFragment } from "./fragment.ts";

export type Sql = SqlFragment;

/** Thrown when SQL cannot give the same result as in-memory evaluation. */
const NOT_IN_SQL: unique symbol = Symbol("not in SQL");

export function notInSql(): never {
  throw NOT_IN_SQL;
}

/** Returns `undefined` if the expression must run in memory. */
export function tryInSql<T>(write: () => T): T | undefined {
  try {
    return write();
  } catch (thrown) {
    if (thrown === NOT_IN_SQL) return undefined;
    throw thrown;
  }
}

interface SqlScalar {
  /** The type that text is cast to. */
  readonly type: string;
  /** Whether columns are cast too. Postgres drops a no-op cast, so indexes still apply. */
  readonly castsColumn?: true;
  /** Returns `undefined` for a value that Postgres cannot store. */
  readonly text: (key: SortKey) => string | undefined;
}

const ifSupportedYear = (iso: string): string | undefined => /^(?!0000)\d{4}-/.test(iso) ? iso : undefined;
const number: SqlScalar = { type: "numeric", text: String };
const date: SqlScalar = { type: "date", castsColumn: true, text: (key) => ifSupportedYear(key as string) };

const SQL_SCALARS: Record<ScalarId, SqlScalar | undefined> = {
  string: {
    type: "text",
    castsColumn: true,
    text: (key) => (key as string).includes("\0") || !(key as string).isWellFormed() ? undefined : key as string,
  },
  number: { type: "float8", text: String },
  Int: number,
  Int64: number,
  bigint: number,
  boolean: { type: "boolean", text: String },
  UUID: {
    type: "uuid",
    castsColumn: true,
    text: (key) => /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/.test(key as string) ? key as string : undefined,
  },
  IsoDate: date,
  PlainDate: date,
  Date: { type: "timestamptz", text: (key) => ifSupportedYear(new Date(key as number).toISOString()) },
  Instant: {
    type: "timestamptz",
    text: (key) =>
      (key as bigint) % 1000n === 0n ? ifSupportedYear(new Temporal.Instant(key as bigint).toString()) : undefined,
  },
  Duration: undefined,
  URL: undefined,
  Uint8Array: undefined,
  Buffer: undefined,
};

export function sqlScalar(scalar: ScalarId | undefined): SqlScalar {
  return (scalar && SQL_SCALARS[scalar]) ?? notInSql();
}

export const isNumeric = (scalar: ScalarId | undefined): boolean =>
  ["numeric", "float8"].includes(sqlScalar(scalar).type);

/** Integers are sent as int8, which an index on any numeric column accepts. */
export function parameterType(scalar: ScalarId | undefined, keys: readonly (SortKey | null)[]): string {
  const isWhole = (key: SortKey | null): boolean =>
    typeof key === "bigint" ? BigInt.asIntN(64, key) === key : Number.isSafeInteger(key ?? 0);
  return isNumeric(scalar) && keys.every(isWhole) ? "int8" : sqlScalar(scalar).type;
}

export const castSql = (value: Sql, type: string): Sql => sql`${value}::${sql.raw(type)}`;

/** Text sorts by code point. */
export const forOrdering = (value: Sql, scalar: ScalarId | undefined): Sql =>
  scalar === "string" ? sql`(${value} collate "C")` : value;

/** A `Date` has no microseconds. */
export const forEquality = (value: Sql, scalar: ScalarId | undefined): Sql =>
  scalar === "Date" ? sql`date_trunc('milliseconds', ${value})` : value;
