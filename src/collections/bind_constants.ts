import { UnprocessableContent } from "../library/errors.ts";
import { type ComparisonOperator, isTextOperator, type TextOperator } from "./operators.ts";
import { variableOf } from "../selection/argument_reader.ts";
import { describeValue } from "../base/describe.ts";
import type { JsonObject } from "../base/json.ts";
import { type ColumnType, compositeKey, type SortKey } from "./column_type.ts";
import { LiteralPlaceholder } from "./plan/literals.ts";
import { RegexCache, TEXT_MATCHERS } from "./memory/patterns.ts";
import type { QueryConstant } from "./plan/query.ts";

/** A constant's value in one variable set. */
export interface BoundConstant {
  /** A list for `_in`. Comparisons with null are false. */
  readonly key: SortKey | readonly SortKey[] | null;
  readonly test: (left: SortKey) => boolean;
}

type Comparison = (right: SortKey, compare: ColumnType["compare"]) => BoundConstant["test"];

const COMPARISONS: Record<Exclude<ComparisonOperator, TextOperator | "_in">, Comparison> = {
  _eq: (right, compare) => (left) => left === right || (typeof left !== typeof right && compare(left, right) === 0),
  _neq: (right, compare) => (left) => left !== right && (typeof left === typeof right || compare(left, right) !== 0),
  _gt: (right, compare) => (left) => compare(left, right) > 0,
  _gte: (right, compare) => (left) => compare(left, right) >= 0,
  _lt: (right, compare) => (left) => compare(left, right) < 0,
  _lte: (right, compare) => (left) => compare(left, right) <= 0,
};

/** Compiles a test of a value against `right`. */
export function compileComparison(
  operator: ComparisonOperator,
  right: BoundConstant["key"],
  { compare }: ColumnType,
  expressions?: RegexCache,
): BoundConstant["test"] {
  if (right === null) return () => false;
  if (isTextOperator(operator)) {
    return TEXT_MATCHERS[operator](right as string, expressions ?? new RegexCache()) as BoundConstant["test"];
  }
  if (operator !== "_in") return COMPARISONS[operator](right as SortKey, compare);
  const members = new Set((right as SortKey[]).map((key) => compositeKey([key])));
  return (left) => members.has(typeof left === "bigint" ? compositeKey([left]) : left);
}

/** Binds the constants of each variable set, by id. `extracted` holds the extracted literals. */
export function bindConstants(
  constants: readonly QueryConstant[],
  sets: readonly (JsonObject | undefined)[],
  extracted: readonly unknown[] = [],
): BoundConstant[][] {
  const expressions = new RegexCache();
  const literals = constants.map((constant) => {
    if (!("value" in constant.source)) return undefined;
    const { value } = constant.source;
    return bind(constant, value instanceof LiteralPlaceholder ? extracted[value.index] : value, expressions);
  });
  if (!literals.includes(undefined)) return sets.map(() => literals as BoundConstant[]);
  return sets.map((set) =>
    constants.map((constant, id) =>
      literals[id] ?? bind(constant, variableOf(set, (constant.source as { variable: string }).variable), expressions)
    )
  );
}

function bind(
  { operator, columnType, subject }: QueryConstant,
  json: unknown,
  expressions: RegexCache,
): BoundConstant {
  const refuse = (expected: string, found: unknown): never => {
    const got = describeValue(found);
    throw new UnprocessableContent(`The value for ${subject} ${operator}: expected ${expected}, got ${got}`, {
      column: subject,
      expected,
      got,
    });
  };
  const keyOf = (item: unknown): SortKey =>
    columnType.key(columnType.decode(item) ?? refuse(columnType.expected, item));
  const list = (): SortKey[] =>
    Array.isArray(json) ? json.filter((item) => item !== null).map(keyOf) : refuse("an array", json);
  const key = json === null ? null : operator === "_in" ? list() : keyOf(json);
  return { key, test: compileComparison(operator, key, columnType, expressions) };
}
