import { UnprocessableContent } from "../library/errors.ts";
import { type ComparisonOperator, isTextOperator, type TextOperator } from "./operators.ts";
import { variableOf } from "../selection/argument_reader.ts";
import { describeValue } from "../base/describe.ts";
import type { JsonObject } from "../base/json.ts";
import { type ColumnType, compositeKey, type SortKey, type StoredType } from "./column_type.ts";
import { LiteralPlaceholder } from "./plan/literals.ts";
import { RegexCache, TEXT_MATCHERS } from "./memory/patterns.ts";
import type { QueryConstant } from "./plan/query.ts";

/** Each is an object in memory, however small the request that asks for it. */
const MAX_BOUND_VARIABLES = 2_000_000;

export type KeyTest = (left: SortKey) => boolean;

/** A constant's value in one variable set. */
export class BoundConstant {
  #test: KeyTest | undefined;
  #storedTests: Map<ColumnType, KeyTest> | undefined;

  /** `key` is a list for `_in`. Comparisons with null are false. */
  constructor(
    readonly constant: QueryConstant,
    readonly key: SortKey | readonly SortKey[] | null,
    regexes: RegexCache,
  ) {
    // Compiling a pattern validates it.
    if (isTextOperator(constant.operator)) {
      this.#test = compileComparison(constant.operator, key, constant.columnType, regexes);
    }
  }

  get test(): KeyTest {
    return this.#test ??= compileComparison(this.constant.operator, this.key, this.constant.columnType);
  }

  /** The test of a key of `type`, which may be a stored type. */
  testFor(type: ColumnType): KeyTest {
    if (!type.stored) return this.test;
    let test = this.#storedTests?.get(type);
    if (!test) (this.#storedTests ??= new Map()).set(type, test = this.#compileStored(type, type.stored));
    return test;
  }

  #compileStored(type: ColumnType, stored: StoredType): KeyTest {
    const { operator } = this.constant;
    if (this.key === null) return () => false;
    if (operator === "_in") {
      return compileComparison(operator, (this.key as string[]).flatMap((text) => stored.key(text) ?? []), type);
    }
    const key = stored.key(this.key as string);
    if (key !== undefined) return compileComparison(operator, key, type);
    if (operator === "_eq" || operator === "_neq") return () => operator === "_neq";
    throw invalidOperand(this.constant, `a value of ${stored.name}`, this.key);
  }
}

/** By constant id: one value for a literal, or one for each variable set. */
export type BoundConstants = readonly (readonly BoundConstant[])[];

export function constantAt(constants: BoundConstants, id: number, set: number): BoundConstant {
  const values = constants[id]!;
  return values[values.length === 1 ? 0 : set]!;
}

type Comparison = (right: SortKey, compare: ColumnType["compare"]) => KeyTest;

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
  regexes?: RegexCache,
): KeyTest {
  if (right === null) return () => false;
  if (isTextOperator(operator)) {
    return TEXT_MATCHERS[operator](right as string, regexes ?? new RegexCache()) as KeyTest;
  }
  if (operator !== "_in") return COMPARISONS[operator](right as SortKey, compare);
  const members = new Set((right as SortKey[]).map((key) => compositeKey([key])));
  return (left) => members.has(typeof left === "bigint" ? compositeKey([left]) : left);
}

/** `extracted` holds the values of the plan's literal placeholders. */
export function bindConstants(
  constants: readonly QueryConstant[],
  sets: readonly (JsonObject | undefined)[],
  extracted: readonly unknown[] = [],
): BoundConstants {
  if (sets.length * constants.filter(({ source }) => "variable" in source).length > MAX_BOUND_VARIABLES) {
    throw new UnprocessableContent(
      `The variable sets times the comparisons with variables exceed the limit of ${MAX_BOUND_VARIABLES}; send fewer sets`,
    );
  }
  const regexes = new RegexCache();
  return constants.map((constant) => {
    const { source } = constant;
    if ("variable" in source) return sets.map((set) => bind(constant, variableOf(set, source.variable), regexes));
    const { value } = source;
    return [bind(constant, value instanceof LiteralPlaceholder ? extracted[value.index] : value, regexes)];
  });
}

export function invalidOperand(
  { subject, operator }: QueryConstant,
  expected: string,
  found: unknown,
): UnprocessableContent {
  const got = describeValue(found);
  return new UnprocessableContent(`The value for ${subject} ${operator}: expected ${expected}, got ${got}`, {
    column: subject,
    expected,
    got,
  });
}

function bind(constant: QueryConstant, json: unknown, regexes: RegexCache): BoundConstant {
  const { operator, columnType } = constant;
  const keyOf = (item: unknown): SortKey => {
    const value = columnType.decode(item);
    if (value === undefined || value === null) throw invalidOperand(constant, columnType.expected, item);
    return columnType.key(value);
  };
  if (json === null || operator !== "_in") {
    return new BoundConstant(constant, json === null ? null : keyOf(json), regexes);
  }
  if (!Array.isArray(json)) throw invalidOperand(constant, "an array", json);
  return new BoundConstant(constant, json.filter((item) => item !== null).map(keyOf), regexes);
}
