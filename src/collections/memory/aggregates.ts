import { UnprocessableContent } from "../../library/errors.ts";
import type { Extraction } from "../operators.ts";
import type { ColumnType } from "../column_type.ts";
import type { Aggregate } from "../plan/query.ts";

/** Receives only non-null values. */
type Aggregator = (values: readonly unknown[], columnType: ColumnType) => unknown;

const extreme = (sign: number): Aggregator => (values, { key, compare }) =>
  values.length === 0 ? null : values.reduce((best, value) => compare(key(value), key(best)) * sign > 0 ? value : best);

const total = (values: readonly unknown[], { key, scalar }: ColumnType): number | bigint =>
  scalar === "number"
    ? values.reduce<number>((sum, value) => sum + (key(value) as number), 0)
    : values.reduce<bigint>((sum, value) => sum + BigInt(key(value)), 0n);

export const AGGREGATE_FUNCTIONS: Record<Aggregate["function"], Aggregator> = {
  "count": (values) => values.length,
  "count distinct": (values, { key }) => new Set(values.map(key)).size,
  "min": extreme(-1),
  "max": extreme(1),
  "sum": total,
  "avg": (values, columnType) => values.length === 0 ? null : Number(total(values, columnType)) / values.length,
};

/** Encodes the result, and rejects overflow. */
export function encodeAggregate({ function: name, columnType }: Aggregate, value: unknown): unknown {
  if (value === null) return null;
  const overflows = typeof value === "bigint"
    ? BigInt.asIntN(64, value) !== value
    : typeof value === "number" && !Number.isFinite(value);
  if (overflows && (name === "sum" || name === "avg")) {
    throw new UnprocessableContent(`A ${name} is too large for its type, ${columnType.name}`);
  }
  return columnType.encode(value);
}

const DATE_PARTS: Record<Extraction, (time: Temporal.PlainDateTime) => number> = {
  year: (time) => time.year,
  quarter: (time) => Math.ceil(time.month / 3),
  month: (time) => time.month,
  week: (time) => time.weekOfYear!,
  day: (time) => time.day,
  day_of_week: (time) => time.dayOfWeek,
  day_of_year: (time) => time.dayOfYear,
  hour: (time) => time.hour,
  minute: (time) => time.minute,
  second: (time) => time.second,
  millisecond: (time) => time.millisecond,
  microsecond: (time) => time.millisecond * 1000 + time.microsecond,
  nanosecond: (time) => (time.millisecond * 1000 + time.microsecond) * 1000 + time.nanosecond,
};

/** In UTC and by ISO 8601: Monday is day 1. */
export function extractDatePart(part: Extraction, value: unknown, columnType: ColumnType): number {
  const key = columnType.key(value);
  if (typeof key === "string") return DATE_PARTS[part](Temporal.PlainDateTime.from(key));
  const instant = new Temporal.Instant(typeof key === "number" ? BigInt(key) * 1_000_000n : key as bigint);
  return DATE_PARTS[part](instant.toZonedDateTimeISO("UTC").toPlainDateTime());
}
