import type { JsonObject } from "../../base/json.ts";
import { methodCaller } from "../../codec/encoder.ts";
import { throwMismatch } from "../../codec/mismatch.ts";
import type { Type } from "../../manifest/types.ts";
import type { ColumnRef, FieldAccess } from "../plan/query.ts";
import type { EvaluationContext } from "./context.ts";

/** Returns null for a missing value. */
export type ColumnGetter = (row: unknown, env: EvaluationContext) => unknown;

export const mayBePromise = (type: Type): boolean => (type.kind === "nullable" ? type.of : type).kind === "promise";

function compileField(step: FieldAccess): ColumnGetter {
  const { field, slot, variants } = step;
  const { name } = field;
  const inherited = (Object.prototype as JsonObject)[name];
  let get: ColumnGetter = inherited === undefined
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
  return variants
    ? (row, env) => variants.values.has((row as JsonObject)[variants.tag]) ? always(row, env) : null
    : always;
}

export function compileColumn({ steps }: ColumnRef): ColumnGetter {
  const getters = steps.map(compileField);
  if (getters.length === 1) return getters[0]!;
  return (row, env) => getters.reduce<unknown>((value, get) => value === null ? null : get(value, env), row ?? null);
}

export function toList(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : value instanceof Set ? [...value] : throwMismatch("an array", value);
}
