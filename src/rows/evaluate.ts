// Turns conditions and values into closures. They never wait: `Environment` notes what is not there yet and gives a
// stand-in, and the caller runs them again once that has been fetched, so fetches come in batches.
import { methodCaller } from "../codec/encoder.ts";
import type { Encoding } from "../codec/encoding.ts";
import { inside, mismatch } from "../codec/mismatch.ts";
import type { Type } from "../manifest/types.ts";
import type { JsonObject } from "../text/json.ts";
import { extract, FOLDS } from "./aggregates.ts";
import { type Bound, testOf } from "./constants.ts";
import type { Key } from "./forms.ts";
import type { Aggregate, Column, Condition, Hop, Link, Step, Value } from "./query.ts";

/** What one variable set is evaluated with. */
export interface Environment extends Pick<Encoding, "fieldArguments" | "context"> {
  readonly constants: readonly Bound[];
  /** The rows of the enclosing scopes, innermost last. */
  readonly outer: unknown[];
  /** The rows that `row` is linked to. */
  related(link: Link, row: unknown): readonly unknown[];
  /** The value of a promise or a computed field of `row`. `make` runs once. */
  settled(step: Step, row: object, make: () => unknown): unknown;
  /** Counts rows that are visited on behalf of another row. */
  spend(rows: number): void;
}

/** A value of the row, or null. */
export type Getter = (row: unknown, env: Environment) => unknown;
export type Test = (row: unknown, env: Environment) => boolean;

export interface Group {
  readonly dimensions: readonly unknown[];
  readonly rows: unknown[];
}

export const mayBePromise = (type: Type): boolean => (type.kind === "nullable" ? type.of : type).kind === "promise";

function stepGetter(step: Step): Getter {
  const { field, slot, only } = step;
  const { name } = field;
  const inherited = (Object.prototype as JsonObject)[name];
  let get: Getter = inherited === undefined
    ? (row) => (row as JsonObject)[name] ?? null
    : (row) => Object.hasOwn(row as object, name) ? (row as JsonObject)[name] ?? null : null;
  if (field.computed) {
    const call = methodCaller(field);
    get = (row, env) =>
      env.settled(step, row as object, () => call(row as object, env.fieldArguments[slot!]!, env.context));
  } else if (mayBePromise(field.type)) {
    get = (row, env) => env.settled(step, row as object, () => (row as JsonObject)[name]);
  }
  const always = get;
  return only ? (row, env) => only.values.has((row as JsonObject)[only.tag]) ? always(row, env) : null : always;
}

export function columnGetter({ steps }: Column): Getter {
  const getters = steps.map(stepGetter);
  if (getters.length === 1) return getters[0]!;
  return (row, env) => getters.reduce<unknown>((value, get) => value === null ? null : get(value, env), row ?? null);
}

/** The key of a value of the row, or null. */
export function keyGetter(value: Value): (row: unknown, env: Environment) => Key | null {
  const [get, { key }] = [getter(value), value.form];
  const path = value.kind === "column" ? value.column.steps.map((step) => step.field.name) : [];
  return (row, env) => {
    const found = get(row, env);
    try {
      return found === null ? null : key(found);
    } catch (thrown) {
      throw inside(thrown, ...path);
    }
  };
}

/** Does `run`, which visits `rows`, with `row` as the enclosing scope. */
function within<T>(row: unknown, rows: readonly unknown[], env: Environment, run: () => T): T {
  env.spend(rows.length);
  env.outer.push(row);
  const result = run();
  env.outer.pop();
  return result;
}

/** The rows at the end of a path, which starts at `start`. */
function follower(path: readonly Hop[]): (start: unknown, row: unknown, env: Environment) => readonly unknown[] {
  const tests = path.map(({ where }) => where && tester(where));
  return (start, row, env) =>
    path.reduce<readonly unknown[]>((from, { link }, i) => {
      const rows = from.length === 1 ? env.related(link, from[0]) : from.flatMap((item) => env.related(link, item));
      return within(row, rows, env, () => tests[i] ? rows.filter((item) => tests[i]!(item, env)) : rows);
    }, [start]);
}

const inScope = (scope: number, row: unknown, env: Environment): unknown => scope === 0 ? row : env.outer.at(-scope);

export function aggregator(
  { function: name, column }: Aggregate,
): (rows: readonly unknown[], env: Environment) => unknown {
  if (!column) return (rows) => rows.length;
  const get = columnGetter(column);
  return (rows, env) => FOLDS[name](rows.map((row) => get(row, env)).filter((value) => value !== null), column.form);
}

export function getter(value: Value): Getter {
  switch (value.kind) {
    case "column": {
      const { scope, path } = value;
      const get = columnGetter(value.column);
      if (path.length === 0) return scope === 0 ? get : (row, env) => get(inScope(scope, row, env), env);
      const follow = follower(path);
      return (row, env) => {
        const [first] = follow(inScope(scope, row, env), row, env);
        return first === undefined ? null : get(first, env);
      };
    }
    case "aggregate": {
      const [fold, follow] = [aggregator(value.aggregate), follower(value.path)];
      return value.path.length === 0
        ? (group, env) => fold((group as Group).rows, env)
        : (row, env) => fold(follow(row, row, env), env);
    }
    case "extract": {
      const get = getter(value.of);
      return (row, env) => {
        const time = get(row, env);
        return time === null ? null : extract(value.part, time, value.of.form);
      };
    }
    case "dimension":
      return (group) => (group as Group).dimensions[value.index];
  }
}

/** Whether `holds` is true of the value: across relationships, of that of any row at the end. */
function anyValue(value: Value): (row: unknown, env: Environment, holds: (found: unknown) => boolean) => boolean {
  if (value.kind !== "column" || value.path.length === 0) {
    const get = getter(value);
    return (row, env, holds) => holds(get(row, env));
  }
  const [follow, get] = [follower(value.path), columnGetter(value.column)];
  return (row, env, holds) => follow(inScope(value.scope, row, env), row, env).some((item) => holds(get(item, env)));
}

export function listOf(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : value instanceof Set ? [...value] : mismatch("an array", value);
}

export function tester(condition: Condition): Test {
  switch (condition.kind) {
    case "and":
    case "or": {
      const tests = condition.of.map(tester);
      const decisive = condition.kind === "or";
      return (row, env) => {
        for (const test of tests) if (test(row, env) === decisive) return decisive;
        return !decisive;
      };
    }
    case "not": {
      const test = tester(condition.of);
      return (row, env) => !test(row, env);
    }
    case "null":
    case "empty": {
      const any = anyValue(condition.value);
      const holds = (found: unknown): boolean =>
        condition.kind === "null" ? found === null : found !== null && listOf(found).length === 0;
      return (row, env) => any(row, env, holds);
    }
    case "compare":
      return comparer(condition);
    case "exists": {
      const { link, where } = condition.hop;
      return existence((row, env) => env.related(link, row), where);
    }
    case "some": {
      const get = columnGetter(condition.list);
      const items = (list: readonly unknown[]): readonly unknown[] =>
        condition.ofObjects ? list.filter((item) => item !== null && item !== undefined) : list;
      return existence((row, env) => items(listOf(get(row, env) ?? [])), condition.where);
    }
  }
}

function existence(find: (row: unknown, env: Environment) => readonly unknown[], where: Condition | undefined): Test {
  if (!where) return (row, env) => find(row, env).length > 0;
  const test = tester(where);
  return (row, env) => {
    const rows = find(row, env);
    return within(row, rows, env, () => rows.some((item) => test(item, env)));
  };
}

function comparer({ left, operator, right, element }: Condition & { kind: "compare" }): Test {
  const { form } = left;
  if (right.kind === "constant" && (left.kind !== "column" || left.path.length === 0)) {
    const [key, { id }] = [keyGetter(left), right];
    return (row, env) => {
      const found = key(row, env);
      return found !== null && env.constants[id]!.test(found);
    };
  }
  const anyLeft = anyValue(left);
  const passes = (row: unknown, env: Environment, test: Bound["test"]): boolean =>
    anyLeft(row, env, (found) => found !== null && test(form.key(found)));
  if (right.kind === "constant") return (row, env) => passes(row, env, env.constants[right.id]!.test);
  const anyRight = anyValue(right);
  const keysOf = (found: unknown): Bound["key"] =>
    element
      ? listOf(found).filter((item) => item !== null && item !== undefined).map(element.key)
      : right.form.key(found);
  return (row, env) =>
    anyRight(row, env, (found) => found !== null && passes(row, env, testOf(operator, keysOf(found), form)));
}
