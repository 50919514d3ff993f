// Compiles conditions and values to closures.
import { andThen, type MaybePromise } from "../../base/maybe_promise.ts";
import { prependPath } from "../../codec/mismatch.ts";
import { compileComparison, type KeyTest } from "../bind_constants.ts";
import type { ColumnType, SortKey } from "../column_type.ts";
import { isTextOperator } from "../operators.ts";
import type { ColumnRef, Condition, JoinStep, ValueExpression } from "../plan/query.ts";
import { compileAggregate, extractDatePart } from "./aggregates.ts";
import { compileColumn, toList } from "./columns.ts";
import type { Evaluate, EvaluationContext } from "./context.ts";
import { checkHeldValues } from "../limits.ts";

type Rows = readonly unknown[];

export interface RowGroup {
  readonly dimensions: readonly unknown[];
  readonly rows: unknown[];
}

/** The work of testing one row, in the units of `TimeSlicer`. Loops inside the condition count their own. */
export function costOf(condition: Condition): number {
  if (condition.kind === "and" || condition.kind === "or") return condition.of.reduce((sum, of) => sum + costOf(of), 1);
  if (condition.kind === "not") return costOf(condition.of);
  if (condition.kind !== "compare") return 8;
  if (isTextOperator(condition.operator)) return /like|regex/.test(condition.operator) ? 512 : 32;
  return condition.element ? 256 : 1;
}

/** The column whose stored type decides how a value compares. */
export function typeSourceOf(value: ValueExpression): Pick<ColumnRef, "columnType" | "origin"> {
  if (value.kind === "dimension") return typeSourceOf(value.of);
  const column = value.kind === "column"
    ? value.column
    : value.kind === "aggregate"
    ? value.aggregate.column
    : undefined;
  return column?.columnType === value.columnType ? column : { columnType: value.columnType };
}

/** Compiles a getter of the value's sort key. With `asDeclared`, a stored type is ignored. */
export function compileKey(value: ValueExpression, asDeclared: boolean = false): Evaluate<SortKey | null> {
  const [get, source] = [compileValue(value), typeSourceOf(value)];
  const path = value.kind === "column" ? value.column.steps.map((step) => step.field.name) : [];
  const keyOf = (found: unknown, env: EvaluationContext): SortKey | null => {
    try {
      return found === null ? null : (asDeclared ? source.columnType : env.typeOf(source)).key(found);
    } catch (thrown) {
      throw prependPath(thrown, ...path);
    }
  };
  return (row, env) => {
    const found = get(row, env);
    return found instanceof Promise ? found.then((found) => keyOf(found, env)) : keyOf(found, env);
  };
}

/** Runs `run`, which visits `rows`, with `row` as the enclosing scope. */
function withOuterRow<T>(
  row: unknown,
  rows: Rows,
  env: EvaluationContext,
  run: () => MaybePromise<T>,
): MaybePromise<T> {
  env.countVisits(rows.length);
  env.outer.push(row);
  return andThen(run(), (result) => (env.outer.pop(), result));
}

const rowInScope = (scope: number, row: unknown, env: EvaluationContext): unknown =>
  scope === 0 ? row : env.outer.at(-scope);

/** Compiles a getter of the rows at the end of a relationship path that begins in `scope`. */
function compilePath(path: readonly JoinStep[], scope: number): Evaluate<Rows> {
  let follow: Evaluate<Rows> = (row, env) => [rowInScope(scope, row, env)];
  for (const { join, where } of path) {
    const [parents, test, cost] = [follow, where && compileCondition(where), where ? costOf(where) : 1];
    const children = (from: Rows, env: EvaluationContext): MaybePromise<Rows> => {
      if (from.length === 1) return env.relatedRows(join, from[0]);
      const all: unknown[] = [];
      const add = (rows: Rows): MaybePromise<void> => {
        checkHeldValues(all.length + rows.length);
        return env.slicer.each(rows.length, (i) => void all.push(rows[i]), 1, () => {});
      };
      return env.slicer.each(from.length, (i) => andThen(env.relatedRows(join, from[i]), add), 8, () => all);
    };
    follow = (row, env) =>
      andThen(
        andThen(parents(row, env), (from) => children(from, env)),
        (rows) =>
          withOuterRow(row, rows, env, () => test ? env.slicer.filter(rows, (item) => test(item, env), cost) : rows),
      );
  }
  return follow;
}

export function compileValue(value: ValueExpression): Evaluate<unknown> {
  switch (value.kind) {
    case "column": {
      const { scope, path } = value;
      const get = compileColumn(value.column);
      if (path.length === 0) return scope === 0 ? get : (row, env) => get(rowInScope(scope, row, env), env);
      const follow = compilePath(path, scope);
      return (row, env) => andThen(follow(row, env), ([first]) => first === undefined ? null : get(first, env));
    }
    case "aggregate": {
      const [aggregate, follow] = [compileAggregate(value.aggregate), compilePath(value.path, 0)];
      return value.path.length === 0
        ? (group, env) => aggregate((group as RowGroup).rows, env)
        : (row, env) => andThen(follow(row, env), (rows) => aggregate(rows, env));
    }
    case "extract": {
      const get = compileValue(value.of);
      const extract = (time: unknown): unknown =>
        time === null ? null : extractDatePart(value.part, time, value.of.columnType);
      return (row, env) => andThen(get(row, env), extract);
    }
    case "dimension":
      return (group) => (group as RowGroup).dimensions[value.index];
  }
}

type AnyValue = (
  row: unknown,
  env: EvaluationContext,
  holds: (found: unknown) => MaybePromise<boolean>,
) => MaybePromise<boolean>;

/** Tests the value. Across relationships, any related row may pass. */
function compileAnyValue(value: ValueExpression, cost: number): AnyValue {
  if (value.kind !== "column" || value.path.length === 0) {
    const get = compileValue(value);
    return (row, env, holds) => andThen(get(row, env), holds);
  }
  const [follow, get] = [compilePath(value.path, value.scope), compileColumn(value.column)];
  return (row, env, holds) =>
    andThen(follow(row, env), (rows) => env.slicer.some(rows.length, (i) => holds(get(rows[i], env)), cost));
}

const negate = (result: MaybePromise<boolean>): MaybePromise<boolean> =>
  result instanceof Promise ? result.then((result) => !result) : !result;

export function compileCondition(condition: Condition): Evaluate<boolean> {
  switch (condition.kind) {
    case "and":
    case "or": {
      const tests = condition.of.map(compileCondition);
      return condition.kind === "or"
        ? (row, env) => env.slicer.some(tests.length, (i) => tests[i]!(row, env))
        : (row, env) => negate(env.slicer.some(tests.length, (i) => negate(tests[i]!(row, env))));
    }
    case "not": {
      const test = compileCondition(condition.of);
      return (row, env) => negate(test(row, env));
    }
    case "null":
    case "empty": {
      const any = compileAnyValue(condition.value, 1);
      const holds = (found: unknown): boolean =>
        condition.kind === "null" ? found === null : found !== null && toList(found).length === 0;
      return (row, env) => any(row, env, holds);
    }
    case "compare":
      return condition.right.kind === "constant"
        ? compileConstantComparison(condition, condition.right.id)
        : compileColumnComparison(condition, condition.right);
    case "exists": {
      const { join, where } = condition.step;
      return compileExists((row, env) => env.relatedRows(join, row), where);
    }
    case "some": {
      const get = compileColumn(condition.list);
      const items = (list: Rows): Rows => condition.ofObjects ? withoutNulls(list) : list;
      return compileExists((row, env) => items(toList(get(row, env) ?? [])), condition.where);
    }
  }
}

export const withoutNulls = (list: Rows): Rows => list.filter((item) => item !== null && item !== undefined);

function compileExists(find: Evaluate<Rows>, where: Condition | undefined): Evaluate<boolean> {
  if (!where) return (row, env) => andThen(find(row, env), (rows) => rows.length > 0);
  const [test, cost] = [compileCondition(where), costOf(where)];
  return (row, env) =>
    andThen(
      find(row, env),
      (rows) => withOuterRow(row, rows, env, () => env.slicer.some(rows.length, (i) => test(rows[i], env), cost)),
    );
}

type Comparison = Condition & { kind: "compare" };

function compileConstantComparison(condition: Comparison, id: number): Evaluate<boolean> {
  const { left, operator } = condition;
  const [source, isText] = [typeSourceOf(left), isTextOperator(operator)];
  const typeOf = (env: EvaluationContext): ColumnType => isText ? left.columnType : env.typeOf(source);
  const test = (key: SortKey | null, env: EvaluationContext): boolean =>
    key !== null && env.constant(id).testFor(typeOf(env))(key);
  if (left.kind === "column" && left.path.length > 0) {
    const any = compileAnyValue(left, costOf(condition));
    return (row, env) => any(row, env, (found) => found !== null && test(typeOf(env).key(found), env));
  }
  const keyOf = compileKey(left, isText);
  return (row, env) => {
    const key = keyOf(row, env);
    return key instanceof Promise ? key.then((key) => test(key, env)) : test(key, env);
  };
}

function compileColumnComparison(condition: Comparison, right: ValueExpression): Evaluate<boolean> {
  const { left, operator, element } = condition;
  const [anyLeft, anyRight] = [compileAnyValue(left, costOf(condition)), compileAnyValue(right, costOf(condition))];
  const leftSource = typeSourceOf(left);
  const rightSource = { ...typeSourceOf(right), columnType: element ?? right.columnType };
  return (row, env) =>
    anyRight(row, env, (other) => {
      if (other === null) return false;
      let [leftType, rightType] = [env.typeOf(leftSource), env.typeOf(rightSource)];
      if (isTextOperator(operator) || leftType.stored?.family !== rightType.stored?.family) {
        [leftType, rightType] = [leftSource.columnType, rightSource.columnType];
      }
      const key = element ? withoutNulls(toList(other)).map(rightType.key) : rightType.key(other);
      const test: KeyTest = compileComparison(operator, key, leftType);
      return anyLeft(row, env, (found) => found !== null && test(leftType.key(found)));
    });
}
