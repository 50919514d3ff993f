// Filters are generated code, because a fixed property name is several times faster than `row[name]`.
import { CodeEmitter } from "../../codec/emitter.ts";
import type { ComparisonOperator } from "../operators.ts";
import type { ShapeCache } from "../../selection/shape_cache.ts";
import type { ScalarId } from "../../manifest/scalars.ts";
import { mayBePromise } from "./columns.ts";
import type { Evaluate, EvaluationContext, QueryStage } from "./context.ts";
import { compileCondition, costOf, typeSourceOf } from "./expressions.ts";
import { type Condition, isOwnColumn } from "../plan/query.ts";

/** Adds the passing rows of a range to `kept`. `tests` has a fallback closure for each leaf. */
export type GeneratedFilter = (
  rows: readonly unknown[],
  env: EvaluationContext,
  tests: readonly Evaluate<boolean>[],
  from: number,
  to: number,
  kept: unknown[],
) => void;

type Primitive = "string" | "number" | "boolean";

/** Compares a stored primitive column with a constant. */
interface InlineComparison {
  readonly column: string;
  readonly primitive: Primitive;
  readonly operator: ComparisonOperator;
  readonly constant: number;
}

/** The cache key of the generated code. */
type FilterShape =
  | { readonly kind: "and" | "or"; readonly of: readonly FilterShape[] }
  | { readonly kind: "not"; readonly of: FilterShape }
  | { readonly kind: "leaf"; readonly index: number; readonly shortcut: InlineComparison | undefined };

const PRIMITIVES: Partial<Record<ScalarId, Primitive>> = {
  string: "string",
  IsoDate: "string",
  number: "number",
  Int: "number",
  boolean: "boolean",
};

const EQUALITIES: Partial<Record<ComparisonOperator, string>> = { _eq: "===", _neq: "!==" };
/** Not for text, which is ordered by code point. */
const SIGNS: Partial<Record<ComparisonOperator, string>> = {
  ...EQUALITIES,
  _gt: ">",
  _gte: ">=",
  _lt: "<",
  _lte: "<=",
};

/** Compiling a larger filter would block the event loop, and patterns gain nothing from it. */
const MAX_GENERATED_COST = 500;

/** `storedTypes` has the origins of the string columns that do not compare as text. */
export function compileFilter(
  where: Condition,
  cache: ShapeCache<GeneratedFilter>,
  storedTypes: ReadonlyMap<string | undefined, unknown>,
): QueryStage<unknown[]> {
  const cost = costOf(where);
  if (cost > MAX_GENERATED_COST || hasLoop(where)) {
    const test = compileCondition(where);
    return (rows, env) => env.slicer.filter(rows, (row) => test(row, env), cost);
  }
  const tests: Evaluate<boolean>[] = [];
  const shapeOf = (part: Condition): FilterShape => {
    if (part.kind === "and" || part.kind === "or") return { kind: part.kind, of: part.of.map(shapeOf) };
    if (part.kind === "not") return { kind: "not", of: shapeOf(part.of) };
    const isStored = part.kind === "compare" && storedTypes.has(typeSourceOf(part.left).origin);
    const shortcut = isStored ? undefined : toInlineComparison(part);
    return { kind: "leaf", index: tests.push(compileCondition(part)) - 1, shortcut };
  };
  const shape = shapeOf(where);
  const filter = cache.get("", shape, undefined, () => generate(shape));
  return (rows, env) => {
    const kept: unknown[] = [];
    return env.slicer.eachRange(rows.length, (from, to) => filter(rows, env, tests, from, to, kept), cost, () => kept);
  };
}

/** A loop over related rows or a list can pause, which generated code cannot. */
function hasLoop(condition: Condition): boolean {
  switch (condition.kind) {
    case "and":
    case "or":
      return condition.of.some(hasLoop);
    case "not":
      return hasLoop(condition.of);
    case "null":
    case "empty":
      return !isOwnColumn(condition.value);
    case "compare":
      return !isOwnColumn(condition.left) || (condition.right.kind !== "constant" && !isOwnColumn(condition.right));
    default:
      return true;
  }
}

function toInlineComparison(condition: Condition): InlineComparison | undefined {
  if (condition.kind !== "compare") return undefined;
  const { left, operator, right } = condition;
  if (right.kind !== "constant" || !isOwnColumn(left)) return undefined;
  const [step, deeper] = left.column.steps;
  const primitive = left.columnType.scalar && PRIMITIVES[left.columnType.scalar];
  if (!step || deeper || !primitive || step.variants || step.field.computed || mayBePromise(step.field.type)) {
    return undefined;
  }
  return { column: step.field.name, primitive, operator, constant: right.id };
}

function generate(whole: FilterShape): GeneratedFilter {
  const emitter = new CodeEmitter();
  let constants = "";
  const write = (shape: FilterShape): string => {
    if (shape.kind === "not") return `!${write(shape.of)}`;
    if (shape.kind !== "leaf") {
      return `(${shape.of.map(write).join(shape.kind === "and" ? " && " : " || ") || shape.kind === "and"})`;
    }
    const { index, shortcut } = shape;
    const general = `tests[${index}](v, env)`;
    if (!shortcut) return general;
    const { column, primitive, operator, constant } = shortcut;
    const sign = (primitive === "string" ? EQUALITIES : SIGNS)[operator];
    constants += `const c${index} = env.constant(${constant}).${sign ? "key" : "test"};\n`;
    const fits = `typeof (x = ${emitter.read(column)}) === "${primitive}"${
      primitive === "number" ? " && x - x === 0" : ""
    }`;
    return `(${fits} ? ${sign ? `c${index} !== null && x ${sign} c${index}` : `c${index}(x)`} : ${general})`;
  };
  const passes = write(whole);
  return emitter.compile<GeneratedFilter>(`(rows, env, tests, from, to, kept) => {
    ${constants}
    for (let i = from, x; i < to; i++) {
      const v = rows[i];
      if (${passes}) kept.push(v);
    }
  }`).value;
}
