// A filter as generated code. Closures cannot read a column by a fixed name, which makes them several times slower.
import { Emitter } from "../codec/emitter.ts";
import type { Operator } from "../ndc/operators.ts";
import type { PlanCache } from "../plan/cache.ts";
import type { ScalarId } from "../scalars/table.ts";
import { type Environment, mayBePromise, type Test, tester } from "./evaluate.ts";
import { type Condition, isOwnColumn } from "./query.ts";
import type { Stage } from "./stages.ts";

/** `tests` has a closure for each leaf, which decides whatever the generated code does not. */
export type Filter = (rows: readonly unknown[], env: Environment, tests: readonly Test[]) => unknown[];

type Primitive = "string" | "number" | "boolean";

/** A comparison of a stored column, whose values are their own keys, with a constant. */
interface Shortcut {
  readonly column: string;
  readonly primitive: Primitive;
  readonly operator: Operator;
  readonly constant: number;
}

/** All of a condition that its code depends on. */
type Shape =
  | { readonly kind: "and" | "or"; readonly of: readonly Shape[] }
  | { readonly kind: "not"; readonly of: Shape }
  | { readonly kind: "leaf"; readonly index: number; readonly shortcut: Shortcut | undefined };

const PRIMITIVES: Partial<Record<ScalarId, Primitive>> = {
  string: "string",
  IsoDate: "string",
  number: "number",
  Int: "number",
  boolean: "boolean",
};

const EQUALITIES: Partial<Record<Operator, string>> = { _eq: "===", _neq: "!==" };
/** Not for text, which JavaScript does not order by code point. */
const SIGNS: Partial<Record<Operator, string>> = { ...EQUALITIES, _gt: ">", _gte: ">=", _lt: "<", _lte: "<=" };

export function compileFilter(where: Condition, cache: PlanCache<Filter>): Stage<unknown[]> {
  const tests: Test[] = [];
  const shapeOf = (part: Condition): Shape => {
    if (part.kind === "and" || part.kind === "or") return { kind: part.kind, of: part.of.map(shapeOf) };
    if (part.kind === "not") return { kind: "not", of: shapeOf(part.of) };
    return { kind: "leaf", index: tests.push(tester(part)) - 1, shortcut: shortcutOf(part) };
  };
  const shape = shapeOf(where);
  const filter = cache.get("", shape, undefined, () => generate(shape));
  return (rows, env) => filter(rows, env, tests);
}

function shortcutOf(condition: Condition): Shortcut | undefined {
  if (condition.kind !== "compare") return undefined;
  const { left, operator, right } = condition;
  if (right.kind !== "constant" || !isOwnColumn(left)) return undefined;
  const [step, deeper] = left.column.steps;
  const primitive = left.form.scalar && PRIMITIVES[left.form.scalar];
  if (!step || deeper || !primitive || step.only || step.field.computed || mayBePromise(step.field.type)) {
    return undefined;
  }
  return { column: step.field.name, primitive, operator, constant: right.id };
}

function generate(whole: Shape): Filter {
  const emitter = new Emitter();
  let constants = "";
  const write = (shape: Shape): string => {
    if (shape.kind === "not") return `!${write(shape.of)}`;
    if (shape.kind !== "leaf") {
      return `(${shape.of.map(write).join(shape.kind === "and" ? " && " : " || ") || shape.kind === "and"})`;
    }
    const { index, shortcut } = shape;
    const general = `tests[${index}](v, env)`;
    if (!shortcut) return general;
    const { column, primitive, operator, constant } = shortcut;
    const sign = (primitive === "string" ? EQUALITIES : SIGNS)[operator];
    constants += `const c${index} = env.constants[${constant}].${sign ? "key" : "test"};\n`;
    const fits = `typeof (x = ${emitter.read(column)}) === "${primitive}"${
      primitive === "number" ? " && x - x === 0" : ""
    }`;
    return `(${fits} ? ${sign ? `c${index} !== null && x ${sign} c${index}` : `c${index}(x)`} : ${general})`;
  };
  const passes = write(whole);
  return emitter.compile<Filter>(`(rows, env, tests) => {
    ${constants}const kept = [];
    for (let i = 0, x; i < rows.length; i++) {
      const v = rows[i];
      if (${passes}) kept.push(v);
    }
    return kept;
  }`).value;
}
