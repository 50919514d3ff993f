// How each SQL type compares, and how values are written for it. Operands get the column's own type, never the
// reverse, because a cast of the column would disable its indexes.
import { quote } from "../../base/describe.ts";
import { compareNaturally, compareText, type SortKey, type StoredType } from "../../collections/column_type.ts";
import { compareDecimals } from "../../collections/decimal.ts";
import { normalizeDecimal } from "../../manifest/decimal.ts";
import { foldCase } from "../../collections/memory/patterns.ts";
import { UnprocessableContent } from "../../library/errors.ts";
import { isIsoDate } from "../../manifest/iso_time.ts";
import type { PostgresType } from "./describe.ts";
import { type Sql, sql } from "./fragment.ts";
import { inetKey, intervalKey, timeOfDayKey, timestampKey, timestampText } from "./sort_keys.ts";

export interface SqlType {
  /** For casts. Without one, Postgres infers a parameter's type from the column. */
  readonly name: string | undefined;
  /** Types of one family can be compared with each other. */
  readonly family: string;
  /** Returns `undefined` for a key that is no value of this type. */
  readonly format: (key: SortKey) => string | undefined;
  /** A type of the same order that has more values, for an operand that `format` rejects. */
  readonly wider?: SqlType;
  /** The column may be of the wider type, so an operand that `format` rejects may still equal its values. */
  readonly isGuess?: boolean;
  readonly isEnum?: boolean;
  /** Casting any text to it succeeds. */
  readonly acceptsText?: boolean;
  /** Only Postgres can tell whether an operand is valid. */
  readonly isOpaque?: boolean;
  readonly forOrdering?: (value: Sql) => Sql;
  readonly forEquality?: (value: Sql) => Sql;
  /** The same comparisons in memory, for a column that is declared as a string. */
  readonly stored?: StoredType;
  /** The sort key of a custom type's value, or `undefined` for text that cannot be read in memory. */
  readonly parse?: (text: string) => SortKey | undefined;
}

const formatText = (key: SortKey): string | undefined =>
  (key as string).includes("\0") || !(key as string).isWellFormed() ? undefined : key as string;
const byCodePoint = (value: Sql): Sql => sql`(${value} collate "C")`;

export const TEXT: SqlType = { name: "text", family: "text", format: formatText, forOrdering: byCodePoint };

/** Its values are read without their padding. */
export const BPCHAR: SqlType = {
  name: "bpchar",
  family: "bpchar",
  format: (key) => (key as string).endsWith(" ") ? undefined : formatText(key),
  wider: TEXT,
  forOrdering: (value) => byCodePoint(sql`${value}::text`),
};

/** A string column of unknown type. `case` unwraps a domain, and Postgres drops the collation where it does not apply. */
export const INFERRED: SqlType = {
  name: undefined,
  family: "inferred",
  format: formatText,
  forEquality: (value) => sql`(case when true then ${value} end)`,
  forOrdering: (value) => sql`(case when true then ${value} else null collate "C" end)`,
};

const SPECIAL_NUMBERS = new Map([["-Infinity", -1], ["Infinity", 1], ["NaN", 2]]);
const toNumeric = (text: string): string | undefined => SPECIAL_NUMBERS.has(text) ? text : normalizeDecimal(text);
const STORED_NUMBER: StoredType = {
  name: "numeric",
  family: "number",
  key: toNumeric,
  compare: (a, b) =>
    (SPECIAL_NUMBERS.get(a as string) ?? 0) - (SPECIAL_NUMBERS.get(b as string) ?? 0) ||
    compareDecimals(a as string, b as string),
};
const number = (name: string, format: SqlType["format"], wider?: SqlType): SqlType => (
  { name, family: "number", format, wider, stored: STORED_NUMBER }
);

export const NUMERIC: SqlType = number("numeric", (key) => toNumeric(String(key)));
/** Compared exactly, but selected as a JSON number. */
export const ROUNDED_NUMERIC: SqlType = { ...NUMERIC };
/** Compared exactly, and selected as the nearest double while that keeps six decimals. */
export const APPROXIMATE_NUMERIC: SqlType = { ...NUMERIC };

const integer = (name: string, bits: number, wider: SqlType): SqlType =>
  number(name, (key) => {
    const text = normalizeDecimal(String(key));
    return text && text.length <= 20 && !text.includes(".") && BigInt.asIntN(bits, BigInt(text)) === BigInt(text)
      ? text
      : undefined;
  }, wider);
export const INT8: SqlType = integer("int8", 64, NUMERIC);
export const INT4: SqlType = integer("int4", 32, INT8);
export const INT2: SqlType = integer("int2", 16, INT8);
/** A numeric column of unknown type. Every numeric index accepts an integer. */
export const ANY_NUMBER: SqlType = { ...INT4, isGuess: true, wider: { ...INT8, isGuess: true } };

const float = (name: string, round: (value: number) => number, wider?: SqlType): SqlType =>
  number(name, (key) => {
    const text = toNumeric(String(key));
    if (text === undefined || text === "0" || SPECIAL_NUMBERS.has(text)) return text;
    const rounded = round(Number(text));
    return rounded !== 0 && Number.isFinite(rounded) ? String(Number(text)) : undefined;
  }, wider);
export const FLOAT8: SqlType = float("float8", Number);
export const FLOAT4: SqlType = float("float4", Math.fround, FLOAT8);

export const BOOLEAN: SqlType = { name: "boolean", family: "boolean", format: String };

const lowerCase = (key: SortKey): string => (key as string).toLowerCase();
export const UUID_TYPE: SqlType = {
  name: "uuid",
  family: "uuid",
  format: (key) => /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(key as string) ? key as string : undefined,
  wider: { ...TEXT, format: (key) => formatText(lowerCase(key)) },
  stored: { name: "uuid", family: "uuid", key: lowerCase, compare: compareText },
};

const ifSupportedYear = (iso: string): string | undefined => /^(?!0000)\d{4}-/.test(iso) ? iso : undefined;
const ifDateOutsideIso = (text: string): string | undefined =>
  /^(?:-?infinity|(?!0000)\d{4,6}-\d\d-\d\d(?: BC)?)$/.test(text) && formatInstant(timestampKey(text))
    ? text
    : undefined;
export const DATE: SqlType = {
  name: "date",
  family: "date",
  format: (key) => isIsoDate(key) ? ifSupportedYear(key) : ifDateOutsideIso(String(key)),
  wider: TEXT,
};

const formatInstant = (key: SortKey | undefined): string | undefined =>
  key === undefined ? undefined : timestampText(key as bigint);

export const INSTANT: SqlType = { name: "timestamptz", family: "time", format: formatInstant };
/** A `Date` has no microseconds. */
export const MILLISECOND_TIME: SqlType = {
  ...INSTANT,
  format: (key) => ifSupportedYear(new Date(key as number).toISOString()),
  forEquality: (value) => sql`date_trunc('milliseconds', ${value})`,
};
export const TIME_AS_TEXT: SqlType = {
  ...INSTANT,
  format: (key) => formatInstant(timestampKey(key as string)),
  stored: { name: "timestamp", family: "time", key: timestampKey, compare: compareNaturally },
};

const ifMatches = (form: RegExp) => (text: string): string | undefined =>
  form.test(text) ? text.toLowerCase() : undefined;

/** The types with an order of their own that can also be compared in memory. */
const ORDERED_TYPES = new Map<string, SqlType["parse"]>([
  ["interval", intervalKey],
  ["inet", inetKey],
  ["cidr", inetKey],
  ["time without time zone", timeOfDayKey],
  ["macaddr", ifMatches(/^[\da-f]{2}(?::[\da-f]{2}){5}$/i)],
  ["macaddr8", ifMatches(/^[\da-f]{2}(?::[\da-f]{2}){7}$/i)],
  ["bit varying", ifMatches(/^[01]*$/)],
  ['"bit"', ifMatches(/^[01]*$/)],
  ["oid", (text) => /^\d{1,10}$/.test(text) ? Number(text) : undefined],
]);

const CUSTOM = new WeakMap<PostgresType, SqlType>();

/** An enum, `citext`, or another type with an order of its own. */
export function customType(type: PostgresType): SqlType {
  return CUSTOM.get(type) ?? CUSTOM.set(type, createCustomType(type)).get(type)!;
}

function createCustomType({ name, kind, labels }: PostgresType): SqlType {
  const base = { name, family: name };
  if (kind === "citext") {
    const forOrdering = (value: Sql): Sql => byCodePoint(sql`lower(${value}::text)`);
    return {
      ...base,
      format: formatText,
      forOrdering,
      acceptsText: true,
      parse: foldCase,
      stored: { ...base, key: foldCase, compare: compareText },
    };
  }
  if (kind === "enum") {
    const positions = new Map(labels!.map((label, i) => [label, i]));
    const stored = { ...base, key: (label: string) => positions.get(label), compare: compareNaturally };
    const format = (key: SortKey): string | undefined => positions.has(key as string) ? key as string : undefined;
    return { ...base, format, parse: stored.key, stored, isEnum: true };
  }
  const parse = ORDERED_TYPES.get(name);
  const key = (text: string): SortKey => {
    const found = parse?.(text);
    if (found !== undefined) return found;
    throw new UnprocessableContent(
      `Only the database can compare ${parse ? `${quote(text)} as a value` : "values"} of ${name}, ` +
        "and this part of the query runs in memory (explain shows why)",
    );
  };
  return { ...base, isOpaque: true, format: formatText, parse, stored: { ...base, key, compare: compareNaturally } };
}
