// The operators and functions of each scalar. `memory/` and `db/sql/` implement every entry.
import type { ScalarId } from "../manifest/scalars.ts";

/** `standard` is the operator's name in the NDC specification. */
export const OPERATORS = {
  _eq: { standard: "equal", on: "all" },
  _neq: { standard: undefined, on: "all" },
  _in: { standard: "in", on: "all" },
  _gt: { standard: "greater_than", on: "all" },
  _gte: { standard: "greater_than_or_equal", on: "all" },
  _lt: { standard: "less_than", on: "all" },
  _lte: { standard: "less_than_or_equal", on: "all" },
  _contains: { standard: "contains", on: "text" },
  _icontains: { standard: "contains_insensitive", on: "text" },
  _starts_with: { standard: "starts_with", on: "text" },
  _istarts_with: { standard: "starts_with_insensitive", on: "text" },
  _ends_with: { standard: "ends_with", on: "text" },
  _iends_with: { standard: "ends_with_insensitive", on: "text" },
  _like: { standard: undefined, on: "text" },
  _ilike: { standard: undefined, on: "text" },
  _regex: { standard: undefined, on: "text" },
} as const;

export type ComparisonOperator = keyof typeof OPERATORS;
export type TextOperator = {
  [Name in ComparisonOperator]: (typeof OPERATORS)[Name]["on"] extends "text" ? Name : never;
}[ComparisonOperator];

export const isTextOperator = (operator: ComparisonOperator): operator is TextOperator =>
  OPERATORS[operator].on === "text";

const DATE_PARTS = ["year", "quarter", "month", "week", "day", "day_of_week", "day_of_year"] as const;
const TIME_PARTS = [...DATE_PARTS, "hour", "minute", "second", "millisecond"] as const;
const FINE_PARTS = [...TIME_PARTS, "microsecond", "nanosecond"] as const;

export type Extraction = (typeof FINE_PARTS)[number];
export type AggregateFunction = "min" | "max" | "sum" | "avg";

export interface ScalarCapabilities {
  readonly operators: readonly ComparisonOperator[];
  /** Each function's result type; "same" is the column's type. */
  readonly aggregates: Readonly<Partial<Record<AggregateFunction, ScalarId | "same">>>;
  /** Each returns an `Int`. */
  readonly extractions: readonly Extraction[];
}

const SUMS: Partial<Record<ScalarId, ScalarId>> = {
  number: "number",
  Int: "Int64",
  Int64: "Int64",
  bigint: "Int64",
  Decimal: "Decimal",
};
const PARTS: Partial<Record<ScalarId, readonly Extraction[]>> = {
  IsoDate: DATE_PARTS,
  PlainDate: DATE_PARTS,
  Date: TIME_PARTS,
  Instant: FINE_PARTS,
};

/** `scalar` is undefined for JSON. */
export function scalarCapabilities(scalar: ScalarId | undefined, isEnum: boolean): ScalarCapabilities {
  if (scalar === undefined) return { operators: [], aggregates: {}, extractions: [] };
  const isText = scalar === "string" && !isEnum;
  return {
    operators: (Object.keys(OPERATORS) as ComparisonOperator[]).filter((operator) =>
      isText || !isTextOperator(operator)
    ),
    aggregates: {
      min: "same",
      max: "same",
      ...(SUMS[scalar] && { sum: SUMS[scalar], avg: scalar === "Decimal" ? scalar : "number" }),
    },
    extractions: PARTS[scalar] ?? [],
  };
}
