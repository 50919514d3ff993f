// Compiles conditions and values to synchronous closures. Data that is not loaded yet counts as a cache miss and
// reads as empty; the `Evaluator` loads it in a batch and runs the closures again.
import { methodCaller } from "../../codec/encoder.ts";
import type { EncodeState } from "../../codec/encode_state.ts";
import { prependPath, throwMismatch } from "../../codec/mismatch.ts";
import type { Type } from "../../manifest/types.ts";
import type { JsonObject } from "../../base/json.ts";
import { AGGREGATE_FUNCTIONS, extractDatePart } from "./aggregates.ts";
import { type BoundConstant, compileComparison } from "../bind_constants.ts";
import type { SortKey } from "../column_type.ts";
import type { Aggregate, ColumnRef, Condition, FieldAccess, Join, JoinStep, ValueExpression } from "../plan/query.ts";

/** The state for evaluating one variable set. */
export interface EvaluationContext extends Pick<EncodeState, "fieldArguments" | "context"> {
  readonly constants: readonly BoundConstant[];
  /** The rows of the enclosing scopes, innermost last. */
  readonly outer: unknown[];
  /** Empty until they are loaded. */
  relatedRows(join: Join, row: unknown): readonly unknown[];
  /** Memoizes a promise or a computed field. */
  resolveField(step: FieldAccess, row: object, make: () => unknown): unknown;
  /** Enforces the limit on visited rows. */
  countVisits(rows: number): void;
}

/** Returns null for a missing value. */
export type ValueGetter = (row: unknown, env: EvaluationContext) => unknown;
export type RowTest = (row: unknown, env: EvaluationContext) => boolean;

export interface RowGroup {
  readonly dimensions: readonly unknown[];
  readonly rows: unknown[];
}

export const mayBePromise = (type: Type): boolean => (type.kind === "nullable" ? type.of : type).kind === "promise";

function compileField(step: FieldAccess): ValueGetter {
  const { field, slot, variants: only } = step;
  const { name } = field;
  const inherited = (Object.prototype as JsonObject)[name];
  let get: ValueGetter = inherited === undefined
    ? (row) => (row as JsonObject)[name] ?? null
    : (row) => Object.hasOwn(row as object, name) ? (row as JsonObject)[name] ?? null : null;
  if (field.computed) {
    const call = methodCaller(field);
    get = (row, env) =>
      env.resolveField(step, row as object, () => call(row as object, env.fieldArguments[slot!]!, env.context));
  } else if (mayBePromise(field.type)) {
    get = (row, env) => env.resolveField(step, row as object, () => (row as JsonObject)[name]);
  }
  const always = get;
  return only ? (row, env) => only.values.has((row as JsonObject)[only.tag]) ? always(row, env) : null : always;
}

export function compileColumn({ steps }: ColumnRef): ValueGetter {
  const getters = steps.map(compileField);
  if (getters.length === 1) return getters[0]!;
  return (row, env) => getters.reduce<unknown>((value, get) => value === null ? null : get(value, env), row ?? null);
}

/** Compiles a getter of the value's sort key. */
export function compileKey(value: ValueExpression): (row: unknown, env: EvaluationContext) => SortKey | null {
  const [get, { key }] = [compileValue(value), value.columnType];
  const path = value.kind === "column" ? value.column.steps.map((step) => step.field.name) : [];
  return (row, env) => {
    const found = get(row, env);
    try {
      return found === null ? null : key(found);
    } catch (thrown) {
      throw prependPath(thrown, ...path);
    }
  };
}

/** Runs `run` with `row` as the enclosing scope. */
function withOuterRow<T>(row: unknown, rows: readonly unknown[], env: EvaluationContext, run: () => T): T {
  env.countVisits(rows.length);
  env.outer.push(row);
  const result = run();
  env.outer.pop();
  return result;
}

/** Compiles a getter of the rows at the end of a relationship path. */
function compilePath(
  path: readonly JoinStep[],
): (start: unknown, row: unknown, env: EvaluationContext) => readonly unknown[] {
  const tests = path.map(({ where }) => where && compileCondition(where));
  return (start, row, env) =>
    path.reduce<readonly unknown[]>((from, { join }, i) => {
      const rows = from.length === 1
        ? env.relatedRows(join, from[0])
        : from.flatMap((item) => env.relatedRows(join, item));
      return withOuterRow(row, rows, env, () => tests[i] ? rows.filter((item) => tests[i]!(item, env)) : rows);
    }, [start]);
}

const rowInScope = (scope: number, row: unknown, env: EvaluationContext): unknown =>
  scope === 0 ? row : env.outer.at(-scope);

export function compileAggregate(
  { function: name, column }: Aggregate,
): (rows: readonly unknown[], env: EvaluationContext) => unknown {
  if (!column) return (rows) => rows.length;
  const get = compileColumn(column);
  return (rows, env) =>
    AGGREGATE_FUNCTIONS[name](rows.map((row) => get(row, env)).filter((value) => value !== null), column.columnType);
}

export function compileValue(value: ValueExpression): ValueGetter {
  switch (value.kind) {
    case "column": {
      const { scope, path } = value;
      const get = compileColumn(value.column);
      if (path.length === 0) return scope === 0 ? get : (row, env) => get(rowInScope(scope, row, env), env);
      const follow = compilePath(path);
      return (row, env) => {
        const [first] = follow(rowInScope(scope, row, env), row, env);
        return first === undefined ? null : get(first, env);
      };
    }
    case "aggregate": {
      const [fold, follow] = [compileAggregate(value.aggregate), compilePath(value.path)];
      return value.path.length === 0
        ? (group, env) => fold((group as RowGroup).rows, env)
        : (row, env) => fold(follow(row, row, env), env);
    }
    case "extract": {
      const get = compileValue(value.of);
      return (row, env) => {
        const time = get(row, env);
        return time === null ? null : extractDatePart(value.part, time, value.of.columnType);
      };
    }
    case "dimension":
      return (group) => (group as RowGroup).dimensions[value.index];
  }
}

/** Tests the value. Across relationships, any related row may pass. */
function compileAnyValue(
  value: ValueExpression,
): (row: unknown, env: EvaluationContext, holds: (found: unknown) => boolean) => boolean {
  if (value.kind !== "column" || value.path.length === 0) {
    const get = compileValue(value);
    return (row, env, holds) => holds(get(row, env));
  }
  const [follow, get] = [compilePath(value.path), compileColumn(value.column)];
  return (row, env, holds) => follow(rowInScope(value.scope, row, env), row, env).some((item) => holds(get(item, env)));
}

export function toList(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : value instanceof Set ? [...value] : throwMismatch("an array", value);
}

export function compileCondition(condition: Condition): RowTest {
  switch (condition.kind) {
    case "and":
    case "or": {
      const tests = condition.of.map(compileCondition);
      const decisive = condition.kind === "or";
      return (row, env) => {
        for (const test of tests) if (test(row, env) === decisive) return decisive;
        return !decisive;
      };
    }
    case "not": {
      const test = compileCondition(condition.of);
      return (row, env) => !test(row, env);
    }
    case "null":
    case "empty": {
      const any = compileAnyValue(condition.value);
      const holds = (found: unknown): boolean =>
        condition.kind === "null" ? found === null : found !== null && toList(found).length === 0;
      return (row, env) => any(row, env, holds);
    }
    case "compare":
      return compileCompare(condition);
    case "exists": {
      const { join, where } = condition.step;
      return compileExists((row, env) => env.relatedRows(join, row), where);
    }
    case "some": {
      const get = compileColumn(condition.list);
      const items = (list: readonly unknown[]): readonly unknown[] =>
        condition.ofObjects ? list.filter((item) => item !== null && item !== undefined) : list;
      return compileExists((row, env) => items(toList(get(row, env) ?? [])), condition.where);
    }
  }
}

function compileExists(
  find: (row: unknown, env: EvaluationContext) => readonly unknown[],
  where: Condition | undefined,
): RowTest {
  if (!where) return (row, env) => find(row, env).length > 0;
  const test = compileCondition(where);
  return (row, env) => {
    const rows = find(row, env);
    return withOuterRow(row, rows, env, () => rows.some((item) => test(item, env)));
  };
}

function compileCompare({ left, operator, right, element }: Condition & { kind: "compare" }): RowTest {
  const { columnType } = left;
  if (right.kind === "constant" && (left.kind !== "column" || left.path.length === 0)) {
    const [key, { id }] = [compileKey(left), right];
    return (row, env) => {
      const found = key(row, env);
      return found !== null && env.constants[id]!.test(found);
    };
  }
  const anyLeft = compileAnyValue(left);
  const passes = (row: unknown, env: EvaluationContext, test: BoundConstant["test"]): boolean =>
    anyLeft(row, env, (found) => found !== null && test(columnType.key(found)));
  if (right.kind === "constant") return (row, env) => passes(row, env, env.constants[right.id]!.test);
  const anyRight = compileAnyValue(right);
  const keysOf = (found: unknown): BoundConstant["key"] =>
    element
      ? toList(found).filter((item) => item !== null && item !== undefined).map(element.key)
      : right.columnType.key(found);
  return (row, env) =>
    anyRight(
      row,
      env,
      (found) => found !== null && passes(row, env, compileComparison(operator, keysOf(found), columnType)),
    );
}
