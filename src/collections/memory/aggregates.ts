import { UnprocessableContent } from "../../library/errors.ts";
import type { ColumnType, SortKey } from "../column_type.ts";
import { DecimalSum } from "../decimal.ts";
import type { Extraction } from "../operators.ts";
import type { Aggregate } from "../plan/query.ts";
import { compileColumn } from "./columns.ts";
import type { QueryStage } from "./context.ts";

interface Accumulator {
  /** Receives only non-null values. */
  add(value: unknown): void;
  result(count: number): unknown;
}

const extreme = (sign: number) => ({ key, compare }: ColumnType): Accumulator => {
  let [best, bestKey]: [unknown, SortKey?] = [null];
  return {
    add(value): void {
      const next = key(value);
      if (bestKey === undefined || compare(next, bestKey) * sign > 0) [best, bestKey] = [value, next];
    },
    result: () => best,
  };
};

function summation({ key, scalar, encode }: ColumnType): Accumulator & { average(count: number): unknown } {
  if (scalar === "Decimal") {
    const sum = new DecimalSum();
    return {
      add: (value) => sum.add(encode(value) as string),
      result: () => sum.total(),
      average: (n) => sum.average(n),
    };
  }
  let [float, integer] = [0, 0n];
  const result = (): number | bigint => scalar === "number" ? float : integer;
  return {
    add: scalar === "number" ? (value) => float += key(value) as number : (value) => integer += BigInt(key(value)),
    result,
    average: (count) => Number(result()) / count,
  };
}

const ACCUMULATORS: Record<Aggregate["function"], (type: ColumnType) => Accumulator> = {
  "count": () => ({ add: () => {}, result: (count) => count }),
  "count distinct": ({ key }) => {
    const keys = new Set<SortKey>();
    return { add: (value) => keys.add(key(value)), result: () => keys.size };
  },
  "min": extreme(-1),
  "max": extreme(1),
  "sum": summation,
  "avg": (type) => {
    const { add, average } = summation(type);
    return { add, result: (count) => count === 0 ? null : average(count) };
  },
};

export function compileAggregate({ function: name, column }: Aggregate): QueryStage<unknown> {
  if (!column) return (rows) => rows.length;
  const get = compileColumn(column);
  return (rows, env) => {
    const { add, result } = ACCUMULATORS[name](name === "count" ? column.columnType : env.typeOf(column));
    let count = 0;
    const addRange = (from: number, to: number): void => {
      for (let i = from; i < to; i++) {
        const value = get(rows[i], env);
        if (value === null) continue;
        add(value);
        count++;
      }
    };
    return env.slicer.eachRange(rows.length, addRange, 4, () => result(count));
  };
}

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
