import { UnprocessableContent } from "../library/errors.ts";
import { isTextOperator, type Operator, type TextOperator } from "../ndc/operators.ts";
import { variableOf } from "../plan/arguments.ts";
import { describeValue } from "../text/describe.ts";
import type { JsonObject } from "../text/json.ts";
import { combine, type Form, type Key } from "./forms.ts";
import { Lifted } from "./literals.ts";
import { Expressions, MATCHERS } from "./patterns.ts";
import type { Constant } from "./query.ts";

/** A constant's value in one variable set. */
export interface Bound {
  /** A list of keys for `_in`. Nothing compares with null. */
  readonly key: Key | readonly Key[] | null;
  readonly test: (left: Key) => boolean;
}

type Test = (right: Key, compare: Form["compare"]) => Bound["test"];

const TESTS: Record<Exclude<Operator, TextOperator | "_in">, Test> = {
  _eq: (right, compare) => (left) => left === right || (typeof left !== typeof right && compare(left, right) === 0),
  _neq: (right, compare) => (left) => left !== right && (typeof left === typeof right || compare(left, right) !== 0),
  _gt: (right, compare) => (left) => compare(left, right) > 0,
  _gte: (right, compare) => (left) => compare(left, right) >= 0,
  _lt: (right, compare) => (left) => compare(left, right) < 0,
  _lte: (right, compare) => (left) => compare(left, right) <= 0,
};

/** The test of a left side against `right`. */
export function testOf(
  operator: Operator,
  right: Bound["key"],
  { compare }: Form,
  expressions?: Expressions,
): Bound["test"] {
  if (right === null) return () => false;
  if (isTextOperator(operator)) {
    return MATCHERS[operator](right as string, expressions ?? new Expressions()) as Bound["test"];
  }
  if (operator !== "_in") return TESTS[operator](right as Key, compare);
  const members = new Set((right as Key[]).map((key) => combine([key])));
  return (left) => members.has(typeof left === "bigint" ? combine([left]) : left);
}

/** The constants of each variable set, by their ids. A literal is read once. `lifted` has those that the query lacks. */
export function bindConstants(
  constants: readonly Constant[],
  sets: readonly (JsonObject | undefined)[],
  lifted: readonly unknown[] = [],
): Bound[][] {
  const expressions = new Expressions();
  const literals = constants.map((constant) => {
    if (!("value" in constant.source)) return undefined;
    const { value } = constant.source;
    return bind(constant, value instanceof Lifted ? lifted[value.index] : value, expressions);
  });
  if (!literals.includes(undefined)) return sets.map(() => literals as Bound[]);
  return sets.map((set) =>
    constants.map((constant, id) =>
      literals[id] ?? bind(constant, variableOf(set, (constant.source as { variable: string }).variable), expressions)
    )
  );
}

function bind({ operator, form, subject }: Constant, json: unknown, expressions: Expressions): Bound {
  const refuse = (expected: string, found: unknown): never => {
    const got = describeValue(found);
    throw new UnprocessableContent(`The value for ${subject} ${operator}: expected ${expected}, got ${got}`, {
      column: subject,
      expected,
      got,
    });
  };
  const keyOf = (item: unknown): Key => form.key(form.decode(item) ?? refuse(form.expected, item));
  const list = (): Key[] =>
    Array.isArray(json) ? json.filter((item) => item !== null).map(keyOf) : refuse("an array", json);
  const key = json === null ? null : operator === "_in" ? list() : keyOf(json);
  return { key, test: testOf(operator, key, form, expressions) };
}
