// Values compare by meaning, so two spellings of a time or a UUID are equal.
import { leafCodecOf } from "../codec/leaf.ts";
import { throwMismatch } from "../codec/mismatch.ts";
import { valueKey } from "../base/value_key.ts";
import { printType } from "../manifest/print.ts";
import type { Definitions, Type } from "../manifest/types.ts";
import { unwrapType } from "../manifest/walk.ts";
import { compareDecimals } from "./decimal.ts";
import { normalizeDecimal } from "../manifest/decimal.ts";
import { type ScalarCapabilities, scalarCapabilities } from "./operators.ts";
import { type ScalarId, SCALARS } from "../manifest/scalars.ts";

/** A primitive that is equal and ordered as the value that it represents. */
export type SortKey = string | number | bigint | boolean;

export interface ColumnType extends ScalarCapabilities {
  readonly type: Type;
  readonly name: string;
  /** Missing for JSON scalars, objects and lists. */
  readonly scalar: ScalarId | undefined;
  /** The value must not be null. */
  readonly key: (value: unknown) => SortKey;
  readonly compare: (a: SortKey, b: SortKey) => number;
  /** The value must not be null. */
  readonly encode: (value: unknown) => unknown;
  /** Returns `undefined` for invalid input. */
  readonly decode: (json: unknown) => unknown;
  readonly expected: string;
  readonly stored?: StoredType;
}

/** How a `string` column compares when its type in the database is not text: as a number, a time or an enum. */
export interface StoredType {
  /** Its name in the database. */
  readonly name: string;
  /** Columns of one family are compared with each other by value, and others as text. */
  readonly family: string;
  /** Returns `undefined` for text that is not a value of the type. */
  readonly key: (text: string) => SortKey | undefined;
  readonly compare: ColumnType["compare"];
}

export function withStoredType(declared: ColumnType, stored: StoredType): ColumnType {
  const key = (value: unknown): SortKey =>
    stored.key(declared.key(value) as string) ?? throwMismatch(`a value of ${stored.name}`, value);
  return { ...declared, key, compare: stored.compare, stored };
}

const hex = (value: unknown): SortKey | undefined => value instanceof Uint8Array ? value.toHex() : undefined;
const integer = (value: unknown): SortKey | undefined => typeof value === "bigint" ? value : undefined;
const finite = (value: unknown): SortKey | undefined =>
  typeof value === "number" && value - value === 0 ? value : undefined;
const text = (value: unknown): SortKey | undefined => typeof value === "string" ? value : undefined;

/** Months count from 1970. Temporal's `total` throws past the maximum date. */
function durationInNanoseconds(span: Temporal.Duration): bigint {
  // The calendar repeats every 400 years.
  const [CYCLE_MONTHS, CYCLE_DAYS] = [4800, 146_097];
  const months = span.years * 12 + span.months;
  const days = Math.trunc(months / CYCLE_MONTHS) * CYCLE_DAYS + Date.UTC(1970, months % CYCLE_MONTHS) / 86_400_000 +
    span.weeks * 7 + span.days;
  const seconds = ((BigInt(days) * 24n + BigInt(span.hours)) * 60n + BigInt(span.minutes)) * 60n + BigInt(span.seconds);
  return [span.milliseconds, span.microseconds, span.nanoseconds].reduce(
    (sum, part) => sum * 1000n + BigInt(part),
    seconds,
  );
}

const SORT_KEYS: Record<ScalarId, (value: unknown) => SortKey | undefined> = {
  string: text,
  number: finite,
  Int: finite,
  boolean: (value) => typeof value === "boolean" ? value : undefined,
  bigint: integer,
  Int64: integer,
  Decimal: normalizeDecimal,
  UUID: (value) => typeof value === "string" ? value.toLowerCase() : undefined,
  IsoDate: text,
  Date: (value) => value instanceof Date ? finite(value.getTime()) : undefined,
  Instant: (value) => value instanceof Temporal.Instant ? value.epochNanoseconds : undefined,
  PlainDate: (value) => value instanceof Temporal.PlainDate ? value.toString({ calendarName: "never" }) : undefined,
  Duration: (value) => value instanceof Temporal.Duration ? durationInNanoseconds(value) : undefined,
  URL: (value) => value instanceof URL ? value.href : undefined,
  Uint8Array: hex,
  Buffer: hex,
};

export const compareNaturally = (a: SortKey, b: SortKey): number => a < b ? -1 : a > b ? 1 : 0;

/** Code point order, as in Postgres's "C" collation. JavaScript compares UTF-16 units instead. */
export function compareText(a: SortKey, b: SortKey): number {
  if (a === b) return 0;
  const [x, y] = [a as string, b as string];
  const shorter = Math.min(x.length, y.length);
  for (let i = 0; i < shorter; i++) {
    const [p, q] = [x.charCodeAt(i), y.charCodeAt(i)];
    if (p !== q) return p < 0xd800 || q < 0xd800 ? p - q : x.codePointAt(i)! - y.codePointAt(i)!;
  }
  return x.length - y.length;
}

/** `encodeWhole` encodes objects and lists. */
export function createColumnType(
  declared: Type,
  types: Definitions,
  encodeWhole: (type: Type) => (value: unknown) => unknown,
): ColumnType {
  const inner = unwrapType(declared);
  // Literal and template types are published as their scalar, so any value of it is a valid operand.
  const type: Type = inner.kind === "literal" || inner.kind === "template"
    ? { kind: "scalar", scalar: inner.kind === "literal" ? inner.scalar : "string" }
    : inner;
  const name = printType(type).replace(/!$/, "");
  const [input, output] = [leafCodecOf(type, types, "decode"), leafCodecOf(type, types, "encode")];
  if (!input || !output) {
    const encode = (value: unknown): unknown => encodeWhole(type)(value);
    const key = (value: unknown): SortKey => canonicalJson(encode(value));
    return {
      ...scalarCapabilities(undefined, false),
      type,
      name,
      scalar: undefined,
      key,
      compare: compareText,
      encode,
      decode: () => undefined,
      expected: name,
    };
  }
  const { scalar } = input;
  const isEnum = type.kind === "named" && types[type.name]!.kind === "enum";
  const keyOf = SORT_KEYS[scalar];
  const encode = (value: unknown): unknown => output.fit(value) ?? throwMismatch(output.expected, value);
  return {
    ...scalarCapabilities(scalar, isEnum),
    type,
    name,
    scalar,
    // Slow path: convert the value, or throw a type mismatch.
    key: (value) => keyOf(value) ?? keyOf(SCALARS[scalar].decode(encode(value)))!,
    compare: scalar === "string"
      ? compareText
      : scalar === "Decimal"
      ? compareDecimals as ColumnType["compare"]
      : compareNaturally,
    encode,
    decode: input.fit,
    expected: input.expected,
  };
}

function canonicalJson(json: unknown): string {
  return JSON.stringify(json, (_, value) => {
    const isRecord = typeof value === "object" && value !== null && !Array.isArray(value);
    return isRecord ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1)) : value;
  });
}

const FAMILIES: Partial<Record<ScalarId, string>> = {
  Int: "number",
  Int64: "number",
  bigint: "number",
  PlainDate: "IsoDate",
  UUID: "string",
  Buffer: "Uint8Array",
};

/** Whether keys of the two types can be compared. */
export function areComparable(a: ColumnType, b: ColumnType): boolean {
  return !!a.scalar && !!b.scalar && (FAMILIES[a.scalar] ?? a.scalar) === (FAMILIES[b.scalar] ?? b.scalar);
}

/** A `Map` key for several sort keys. Equal numbers and bigints give the same key. */
export function compositeKey(keys: readonly (SortKey | null)[]): SortKey | null {
  const plain = (key: SortKey | null): SortKey | null =>
    typeof key === "bigint" && Number.isSafeInteger(Number(key)) ? Number(key) : key;
  if (keys.length === 1) return plain(keys[0] as SortKey | null);
  return valueKey(keys.map(plain));
}
